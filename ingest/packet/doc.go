// Package packet turns frames (VCDUs) into xRIT files: sections 6 to 8 of the
// GK2A HRIT Mission Specification, from the bottom up.
//
// An [Aligner] finds the frames in a stream of bytes. An [Assembler] sorts them
// by virtual channel, cuts each channel into source packets, and joins the
// packets into files, with a hole for each byte that did not arrive.
//
// # Which bytes are sound
//
// A whole packet is sound if it passes its CRC, and a hole if not. The frames of
// a packet that lost others have no CRC. They are sound if they passed
// Reed-Solomon ([Assembler.AddVerified]), or while the stream's whole packets
// pass theirs.
//
// # Where they go
//
// A packet does not say where in its file it belongs, and no counter can be taken
// at its word: packet counts may restart with each file or be shared between
// files. So a packet, or the header of a broken one, is placed on evidence:
//
//   - It is certain if it directly follows the file's previous packet.
//   - After a gap, it is likely if the packet count and the frame count give the
//     same offset, to the byte. The frames in that gap then have their places
//     too, whatever headers were lost. After the last packet's header, the
//     padding or the next file closes the gap in the same way.
//   - If only one of the counts speaks for it, it is doubtful.
//
// Across an [Assembler.Break] or a long pause, only a packet that directly
// follows will do.
//
// # Whose they are
//
// GK-2A restarts both its counters with each observation, so ten minutes after
// any packet comes a twin with the same counts, and one lost frame looks just like
// an outage of ten minutes and one frame. What comes after a gap is therefore kept
// only once one of two things confirms it:
//
//   - The file ends exactly at its length.
//   - For a likely packet: the next image's name shows that reception has not
//     passed the twin, being of the same observation or from early in the next.
//
// An end anywhere else, or a name from past the twin, takes back everything since
// the first gap. Whatever is not kept is a hole, and is counted.
//
// # Lost headers
//
// The store cannot file a segment without its name and the length of its headers.
// If one of the two is lost and other segments of the image make it certain, it is
// written in. No other byte is ever supplied. A file that loses both is not kept.
//
// # Limits
//
// Three cases leave no evidence in the frames. Callers that have a clock close the
// first two with Break or [Assembler.Tick].
//
//   - A gap leads into a twin of the very same length, and no name follows.
//   - A gap is of whole observations to the frame, so that the count runs on, and
//     neither a CRC nor a length nor a name on its other side arrives to show it.
//   - APIDs interleave on one channel with one packet count, which neither GK-2A
//     nor COMS is known to send, and losses hide every sign of it.
package packet
