package ingest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/hritfs/hritfs/ingest/link"
)

const (
	settling    = 2.0  // seconds of signal before a lack of frames is a fault
	clipping    = 0.05 // share of samples at full scale
	silence     = -60  // dB of full scale
	clearHump   = 3    // dB; noise has about 1
	losing      = 0.01 // share of frames that fail
	ampleEsN0   = 5    // dB at which no frame of either link should fail
	longestFill = 1200 // seconds; observations come every 600

	decodingMargin = 1.5 // dB from where markers show to where noise alone costs no frames
)

// Diagnosis returns "" when all is well, or too early to tell. Otherwise it
// gives the likeliest cause of what is wrong, and its cure. For a live source it
// speaks of the present, and for a recording of all that has been read.
func (s Status) Diagnosis() string {
	if fault := cmp.Or(s.storeFault(), s.connectionFault()); fault != "" {
		return fault
	}
	switch {
	case s.Input == "" && s.Running:
		return ""
	case s.Input == "" || s.Input == "xrit" || !s.Live && s.Files.Stored() > 0:
	case !s.EverLocked, s.Live && s.Running && !s.Locked:
		if s.Running && (s.Signal != nil && s.Signal.Seconds < settling || s.Signal == nil && s.Frames.Garbage == 0 && !s.EverLocked) {
			return ""
		}
		return s.noFrames()
	}
	return cmp.Or(s.frameFault(), s.signalLoss(), s.noFiles())
}

func (s Status) storeFault() string {
	switch {
	case s.DiskFull:
		return "the disk is full, so files are not stored: make room, or set --max-size or --keep"
	case s.StoreError != "":
		return "the store refuses files: " + s.StoreError
	case s.StoreBehind:
		return "the store is slower than the broadcast: put it on a faster disk, or keep fewer --channels"
	}
	return ""
}

func (s Status) connectionFault() string {
	switch c := s.Connection; {
	case !s.Live || !s.Running:
		return ""
	case !c.Connected && c.LastError != "":
		return "not connected: " + c.LastError
	case !c.Connected:
		return "not connected: waiting for the source to answer"
	case c.Stalled:
		return "the source is connected but sends nothing: check its radio, and that it has a lock if it sends frames"
	}
	return ""
}

// noFrames says why the latest stream gives no frames.
func (s Status) noFrames() string {
	switch {
	case s.LikelyInput != "":
		return wrongInput(s.LikelyInput)
	case s.Progress.Done == 0 && !s.Live:
		return "the input is empty"
	case s.Input == "vcdu" && s.Frames.Garbage == 0:
		return "the input is shorter than one frame"
	case s.Input == "vcdu":
		return "wrong format, or garbage: the input holds no VCDU header"
	case s.Input == "cadu" && s.Frames.Failed > 0:
		return "every CADU fails its Reed-Solomon check: the signal was too weak, or is another satellite's"
	case s.Input == "cadu":
		return "wrong format, or garbage: the input holds no CADU marker"
	case s.Input == "soft" && s.Frames.Failed == 0:
		return "no signal, or the wrong format: the soft symbols hold no frame marker"
	case s.Signal == nil:
		return "the input holds no frames"
	case s.Input == "soft":
		return weak(s.Signal.MeanEsN0)
	}
	return s.Signal.noFrames(s.Live)
}

func wrongInput(likely string) string {
	what := map[string]string{
		"xrit": "is an xRIT file", "vcdu": "holds VCDUs", "cadu": "holds CADUs", "soft": "holds soft symbols", "baseband": "holds a radio's samples",
	}[likely]
	if likely == "baseband" {
		return "wrong format: the input " + what + "; leave out --format, and name the file for their format, such as .cs8"
	}
	return fmt.Sprintf("wrong format: the input %s; give --format %s, or none", what, likely)
}

// noFrames says why baseband gives no frames.
func (s *Signal) noFrames(live bool) string {
	carrier, esN0 := s.Carrier, s.EsN0
	if !live {
		carrier, esN0 = s.EverCarrier, s.MeanEsN0
	}
	marked := s.FrameErrorRate > 0
	switch {
	case s.LikelyFormat != "":
		return fmt.Sprintf("wrong format: the samples look like %[1]s, not %[2]s; give --format %[1]s", s.LikelyFormat, s.Format)
	case s.LikelyRate != 0 && differs(s.LikelyRate, s.Rate):
		return wrongRate(s.Rate, s.LikelyRate, s.LikelyLink)
	case s.LikelyLink != "" && s.LikelyLink != s.Link && !carrier:
		return fmt.Sprintf("wrong link: the signal is %s; give --link %s", strings.ToUpper(s.LikelyLink), s.LikelyLink)
	case s.Clipped > clipping:
		return s.clipping()
	case carrier && s.Interference != "" && marked:
		return s.interfered(esN0)
	case carrier && (esN0 < s.markerEsN0() || marked && esN0 < ampleEsN0):
		return weak(esN0)
	case !live && s.Seconds < 3/link.HRIT.FrameRate(), !live && s.Link == link.LRIT.Name && s.Seconds < 3/link.LRIT.FrameRate():
		return fmt.Sprintf("the recording is too short: %.2g s", s.Seconds)
	case carrier && marked:
		return fmt.Sprintf("the signal is strong (Es/N0 %.1f dB) but has no GK-2A frames: it is another satellite's, or samples are being lost", esN0)
	case carrier:
		return "there is a carrier, but no frame marker and so no GK-2A frames: it is another transmitter's, or the input is not a radio's samples"
	case s.Aim != nil && *s.Aim < ampleEsN0:
		return weak(*s.Aim)
	case s.Aim != nil:
		return "a broadcast shows, but its carrier cannot be followed: look for interference or lost samples"
	case s.Level < silence:
		return "no signal: the samples are silent; raise --gain, and check the amplifier's power (--bias-tee) and the cable"
	}
	return s.noCarrier()
}

func (s *Signal) noCarrier() string {
	rate := ""
	if s.RateAssumed {
		rate = fmt.Sprintf("; %s samples a second was assumed, so give --rate if that is wrong", number(s.Rate))
	} else if s.Rate < link.HRIT.MinRate {
		rate = fmt.Sprintf("; the rate is too low for HRIT, which needs %s samples a second, so only LRIT was sought", number(link.HRIT.MinRate))
	}
	if s.Hump > clearHump {
		return "the band holds a signal, but no broadcast was found anywhere in it: check --frequency" + rate
	}
	return "no signal: the samples hold only noise; check the dish's aim, the amplifier's power and the frequency" + rate
}

// markerEsN0 returns the level in dB from which a broadcast's markers always show.
func (s *Signal) markerEsN0() float64 {
	if s.Link == link.LRIT.Name {
		return -3
	}
	return 0
}

func (s *Signal) interfered(esN0 float64) string {
	if strings.HasPrefix(s.Interference, lostSamples) { // and so nothing else
		if esN0 < s.markerEsN0()+decodingMargin {
			return weak(esN0)
		}
		return "samples are lost before they arrive: lower --rate, or try another USB port or a wired network"
	}
	return fmt.Sprintf("interference leaves too little of the signal (Es/N0 %.1f dB): filter before the amplifier, move the dish from its source, and check the aim", esN0)
}

func (s *Signal) clipping() string {
	return fmt.Sprintf("clipping: %.0f%% of the samples are at full scale; lower the gain", 100*s.Clipped)
}

func weak(esN0 float64) string {
	return fmt.Sprintf("the signal is too weak (Es/N0 %.1f dB): aim the dish, turn its feed, and put the amplifier at the feed", esN0)
}

func wrongRate(given, likely float64, broadcast string) string {
	return fmt.Sprintf("the rate is probably wrong: the samples look like %s at %[2]s a second, not %[3]s; give --rate %[2]s",
		strings.ToUpper(broadcast), number(likely), number(given))
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', 0, 64) }

// frameFault says what is wrong with frames that arrive but are not GK-2A's data.
func (s Status) frameFault() string {
	fillOnly := s.Frames.Good > 0 && s.Frames.Good == s.Frames.Fill
	switch {
	case s.OtherSpacecraft != nil:
		return fmt.Sprintf("the frames are another spacecraft's (ID %d; GK-2A is 195, version 1): aim at 128.2 degrees east", *s.OtherSpacecraft)
	case s.EverLocked && s.Frames.Good == 0:
		return "the frames are garbage: they pass the decoder, but have no valid header"
	case s.FillSeconds > longestFill:
		return fmt.Sprintf("locked, but only fill frames have come for %.0f minutes: the broadcast may be suspended", s.FillSeconds/60)
	case s.signalLoss() != "":
		return ""
	case fillOnly && s.Live:
		return "locked, with only fill frames so far: this is normal between observations, which start every ten minutes"
	case fillOnly && !s.Running:
		return "locked, but there are only fill frames: the recording falls between two observations; record for ten minutes"
	}
	return ""
}

// signalLoss says why some of the frames fail.
func (s Status) signalLoss() string {
	sig := s.Signal
	if sig == nil || sig.FrameErrorRate <= losing || !s.Live && s.Files.Stored() > 0 && s.Files.Damaged+s.Files.Headless == 0 {
		return ""
	}
	esN0 := sig.MeanEsN0
	if s.Live {
		esN0 = sig.EsN0
	}
	cause := weak(esN0)
	switch {
	case s.Input == "cadu":
		cause = "they were received too weakly for Reed-Solomon"
	case sig.Clipped > clipping:
		cause = sig.clipping()
	case s.Connection.Overruns > 0 && (esN0 >= ampleEsN0 || strings.Contains(sig.Interference, lostSamples)):
		cause = "the computer falls behind the radio; lower --rate"
	case sig.Interference != "":
		cause = sig.interfered(esN0)
	case esN0 >= ampleEsN0:
		cause = "the signal is strong, so look for interference, fades or lost samples"
	}
	return fmt.Sprintf("%.0f%% of the frames fail: %s", 100*sig.FrameErrorRate, cause)
}

// noFiles says why a recording, or a choice of channels, has left the store empty.
func (s Status) noFiles() string {
	switch {
	case s.Files.Stored() > 0 || s.Running:
		return ""
	case s.Files.Filtered > 0:
		return "--channels left out every file: the channels are VI006, SW038, WV069, IR105 and IR123"
	case s.Files.Skipped > 0:
		return "every file was skipped; the last: " + s.LastSkip
	case s.Live:
		return ""
	case !s.EverLocked:
		return "the input is empty"
	case s.Files.Headless > 0:
		return "no file's first packet arrived, which holds its length: record for longer, or with fewer losses"
	case s.Packets.CRCFailed > 0:
		return "every packet fails its CRC: the frames are corrupt, or not an xRIT broadcast"
	}
	return "the frames hold no whole packet: the recording is too short, or has too many gaps"
}
