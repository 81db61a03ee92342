package ingest

import "time"

// Status is the state of one source. Counts run from the start of the
// Pipeline, over all its streams. Every number is finite.
type Status struct {
	// Source names the source, and Stream the file or connection being read.
	Source string `json:"source"`
	Stream string `json:"stream,omitempty"`
	// Input is what the stream holds: baseband, soft, cadu, vcdu or xrit. It
	// is empty until there is a stream.
	Input string `json:"input,omitempty"`
	// LikelyInput is set if a stream that gives no frames holds another of those.
	LikelyInput string `json:"likely_input,omitempty"`
	Live        bool   `json:"live"`
	// Running is true from the start of Run or Frames until it returns.
	Running bool `json:"running"`
	// Locked is true while frames are arriving, fill frames included.
	Locked     bool `json:"locked"`
	EverLocked bool `json:"ever_locked"`

	Connection Connection `json:"connection"`
	Progress   Progress   `json:"progress"`
	// Signal is nil for input that has been through a receiver already.
	Signal  *Signal      `json:"signal,omitempty"`
	Frames  FrameCounts  `json:"frames"`
	Packets PacketCounts `json:"packets"`
	Files   FileCounts   `json:"files"`

	// Receiving is the file in progress, or nil.
	Receiving *Receiving `json:"receiving,omitempty"`
	// LastFile is the store's path of the last file received, at LastFileTime.
	LastFile     string    `json:"last_file,omitempty"`
	LastFileTime time.Time `json:"last_file_time,omitzero"`
	// KeyNumbers lists in order the keys that the encrypted files name.
	KeyNumbers []uint32 `json:"key_numbers,omitempty"`
	// OtherSpacecraft is the ID in the latest frames if it is not GK-2A's.
	OtherSpacecraft *int `json:"other_spacecraft,omitempty"`
	// FillSeconds is for how long a live source has sent only fill frames.
	FillSeconds float64 `json:"fill_seconds"`
	// QueuedBytes is the size of the files that wait for the store.
	// StoreBehind is true while they are so many that reception waits too.
	QueuedBytes int64 `json:"queued_bytes"`
	StoreBehind bool  `json:"store_behind"`
	// DiskFull is true from when the store refuses a file for want of room
	// until it takes one.
	DiskFull bool `json:"disk_full"`
	// StoreError is why the store refused the last file, for any other reason.
	StoreError string `json:"store_error,omitempty"`
	// LastSkip says why the last skipped file or input was skipped.
	LastSkip string `json:"last_skip,omitempty"`
}

// Connection is the state of the source itself.
type Connection struct {
	Connected bool `json:"connected"`
	// Stalled is true while a live source is connected but sends nothing.
	Stalled    bool  `json:"stalled"`
	Reconnects int64 `json:"reconnects"`
	// Overruns counts the times that samples came faster than they were
	// taken, and DroppedBytes what was lost by it.
	Overruns     int64  `json:"overruns"`
	DroppedBytes int64  `json:"dropped_bytes"`
	LastError    string `json:"last_error,omitempty"`
}

// Progress is how much of the source has been read.
type Progress struct {
	Done int64 `json:"done_bytes"`
	// Total is 0 if the length is unknown.
	Total int64 `json:"total_bytes"`
}

// Signal is what the receiver measures. Its levels and rates are those of the
// last second or so, which makes them fit for aiming a dish. Once a recording
// has ended, the Reed-Solomon and frame error rates are those of all of it.
type Signal struct {
	// Link is hrit or lrit, or empty while that is unknown.
	Link string `json:"link,omitempty"`
	// Format and Rate, in samples per second, describe baseband.
	Format string  `json:"format,omitempty"`
	Rate   float64 `json:"sample_rate,omitempty"`
	// RateAssumed is true if neither the user nor the source gave the rate.
	RateAssumed bool `json:"sample_rate_assumed,omitempty"`
	// Seconds is the length of the signal so far.
	Seconds float64 `json:"seconds"`

	// Carrier is true while the demodulator follows a signal, whether or not
	// it decodes.
	Carrier     bool `json:"carrier"`
	EverCarrier bool `json:"ever_carrier"`
	// EsN0 is 0 while a live source has no carrier. MeanEsN0 is taken over
	// all the time that there was one. CADUs have neither.
	EsN0          float64 `json:"esn0_db"`
	MeanEsN0      float64 `json:"mean_esn0_db"`
	CarrierOffset float64 `json:"carrier_offset_hz"`
	ClockPPM      float64 `json:"clock_ppm"`
	// Aim is the Es/N0 to aim a dish by. It is there from about -8 dB, long
	// before a carrier can be followed, and nil while no broadcast shows.
	Aim *float64 `json:"aim_db,omitempty"`
	// Interference names what the receiver is fighting, if anything.
	Interference string `json:"interference,omitempty"`
	// Level is the RMS of the samples, and Clipped the share at full scale.
	Level   float64 `json:"level_dbfs"`
	Clipped float64 `json:"clipped"`

	// ViterbiBER is the share of coded bits received wrong, RSErrorRate the
	// share of the good frames' bytes that Reed-Solomon mended, and
	// FrameErrorRate the share of frames that failed.
	ViterbiBER     float64 `json:"viterbi_ber"`
	RSErrorRate    float64 `json:"rs_error_rate"`
	FrameErrorRate float64 `json:"frame_error_rate"`
	// BytesCorrected counts all that Reed-Solomon has mended.
	BytesCorrected int64 `json:"rs_corrected_bytes"`

	// While there is no carrier, these say what the samples hold. Hump is how
	// far the middle of the spectrum stands above its sides. The others are
	// set if frames show with that rate, link or format instead.
	Hump         float64 `json:"hump_db,omitempty"`
	LikelyRate   float64 `json:"likely_sample_rate,omitempty"`
	LikelyLink   string  `json:"likely_link,omitempty"`
	LikelyFormat string  `json:"likely_format,omitempty"`
}

// FrameCounts counts frames.
type FrameCounts struct {
	// Good counts the frames that arrived whole, Fill and OtherSpacecraft
	// among them. Rescued ones had failed the decoder's first try.
	Good            int64 `json:"good"`
	Fill            int64 `json:"fill"`
	OtherSpacecraft int64 `json:"other_spacecraft"`
	Rescued         int64 `json:"rescued"`
	// Failed frames were beyond Reed-Solomon.
	Failed int64 `json:"failed"`
	// Garbage counts input, in frames' lengths, that has no frame header.
	Garbage int64 `json:"garbage"`
}

// PacketCounts counts source packets.
type PacketCounts struct {
	// Good packets passed their CRC, and CRCFailed ones did not.
	Good      int64 `json:"good"`
	CRCFailed int64 `json:"crc_failed"`
	// Incomplete packets began, and then lost a frame.
	Incomplete int64 `json:"incomplete"`
	// Unplaced packets were good, but their file or their place in it was not
	// certain.
	Unplaced int64 `json:"unplaced"`
}

// FileCounts counts xRIT files.
type FileCounts struct {
	// Each file that the store took is one of these four: new and whole, new
	// with holes, held already, or a second reception that filled holes.
	Complete  int64 `json:"complete"`
	Damaged   int64 `json:"damaged"`
	Duplicate int64 `json:"duplicate"`
	Filled    int64 `json:"filled"`
	// Encrypted counts those of them that name a key.
	Encrypted int64 `json:"encrypted"`
	// Expired counts those that were outside the store's limits already, and will not stay.
	Expired int64 `json:"expired,omitempty"`
	// MissingBytes is the size of the holes in the Damaged ones.
	MissingBytes int64 `json:"missing_bytes"`

	// Filtered files were of a channel that is not wanted.
	Filtered int64 `json:"filtered"`
	// Skipped counts unreadable inputs and files with impossible headers.
	Skipped int64 `json:"skipped"`
	// Headless files lost their first packet, and with it their length.
	Headless int64 `json:"headless"`
	// Dropped files arrived from a live source when the store had no room or
	// failed.
	Dropped int64 `json:"dropped"`
}

// Stored returns the number of files that the store took.
func (c FileCounts) Stored() int64 { return c.Complete + c.Damaged + c.Duplicate + c.Filled }

// Receiving describes a file in progress.
type Receiving struct {
	// Name is the annotation, which is text from the air. It is empty until
	// that header has arrived.
	Name string `json:"name"`
	Size int64  `json:"size"`
	// Done is the share of the file that has been sent, from 0 to 1.
	Done float64 `json:"done"`
}
