// Package packet turns frames (VCDUs) into xRIT files: sections 6 to 8 of the
// GK2A HRIT Mission Specification, from the bottom up.
//
// An [Aligner] finds the frames in a stream of bytes. An [Assembler] sorts them
// by virtual channel, cuts each channel into source packets, and joins the
// packets that pass their CRC into files.
//
// # Losses
//
// A file whose first packet arrived is kept, with a hole for each packet that
// did not. The difficulty is that a packet does not say which file it belongs
// to, and that no counter can be taken at its word: packet counts may restart
// with each file or be shared between files, and GK-2A restarts both its
// counters with each observation, so that ten minutes after any packet comes a
// twin with the same counts. A packet is therefore placed on evidence:
//
//   - It is certain if it directly follows the file's previous packet.
//   - After a gap, it is likely if the packet count and the frame count give
//     the same offset, to the byte. It is kept unless something contradicts it.
//   - If only one of the counts speaks for it, it is doubtful, and kept only if
//     the file's last packet then ends exactly at the file's length.
//
// A last packet that ends anywhere else contradicts everything since the first
// gap, and so does a next file that belongs to the middle of another
// observation. Across an [Assembler.Break] or a long pause, only a packet that
// directly follows will do. Whatever is not kept is a hole, and is counted.
//
// Two cases leave no evidence in the frames. One is a gap of whole observations
// from a file into its twin, if neither the twin's length nor a next name tells;
// callers that have a clock close it with Break or [Assembler.Tick]. The other
// needs APIDs that interleave on one channel with one packet count, which neither
// GK-2A nor COMS is known to send, and losses that hide every sign of it.
package packet
