package station

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/ingest"
)

// Summary is what a reception has brought, over all its sources.
type Summary struct {
	Frames ingest.FrameCounts `json:"frames"`
	Files  ingest.FileCounts  `json:"files"`
	// KeyProblem says which keys the files need and the station lacks.
	KeyProblem string   `json:"key_problem,omitempty"`
	Sources    []Source `json:"sources"`
	// CPU is the process's CPU time for each second of signal: 1 is a whole
	// core. It is 0 unless all sources needed the receiver.
	CPU float64 `json:"cpu_seconds_per_second,omitempty"`
}

// Summary adds up the sources. It leaves KeyProblem to [KeyProblem].
func (r *Reception) Summary() Summary {
	s := Summary{Sources: r.Sources()}
	for _, source := range s.Sources {
		addCounts(frameCounts(&s.Frames), frameCounts(&source.Frames))
		addCounts(fileCounts(&s.Files), fileCounts(&source.Files))
		s.Files.Encrypted += source.Files.Encrypted
		s.Files.Expired += source.Files.Expired
		s.Files.MissingBytes += source.Files.MissingBytes
	}
	if seconds := signalSeconds(s.Sources); seconds > 0 {
		s.CPU = (cpuTime() - r.cpuAtStart).Seconds() / seconds
	}
	return s
}

// signalSeconds returns the length of the sources' signals, or 0 if the CPU has
// also gone on other input.
func signalSeconds(sources []Source) (seconds float64) {
	for _, s := range sources {
		if s.Input != "baseband" && s.Input != "soft" || s.Signal == nil {
			return 0
		}
		seconds += s.Signal.Seconds
	}
	return seconds
}

// cpuTime returns the user and system time that the process has had.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// counter is one field of a set of counts, under its name in JSON and metrics.
type counter struct {
	name  string
	value *int64
}

func frameCounts(c *ingest.FrameCounts) []counter {
	return []counter{
		{"good", &c.Good}, {"failed", &c.Failed}, {"fill", &c.Fill}, {"rescued", &c.Rescued},
		{"garbage", &c.Garbage}, {"other_spacecraft", &c.OtherSpacecraft},
	}
}

// frameOutcomes lists the outcomes, of which each frame has exactly one.
func frameOutcomes(c ingest.FrameCounts) []counter {
	return []counter{{"data", new(c.Good - c.Fill)}, {"fill", &c.Fill}, {"failed", &c.Failed}, {"garbage", &c.Garbage}}
}

func packetCounts(c *ingest.PacketCounts) []counter {
	return []counter{{"good", &c.Good}, {"crc_failed", &c.CRCFailed}, {"incomplete", &c.Incomplete}, {"unplaced", &c.Unplaced}}
}

// fileCounts lists the outcomes, of which each file has exactly one.
func fileCounts(c *ingest.FileCounts) []counter {
	return []counter{
		{"complete", &c.Complete}, {"damaged", &c.Damaged}, {"duplicate", &c.Duplicate}, {"filled", &c.Filled},
		{"filtered", &c.Filtered}, {"skipped", &c.Skipped}, {"headless", &c.Headless}, {"dropped", &c.Dropped},
	}
}

func addCounts(sum, part []counter) {
	for i := range sum {
		*sum[i].value += *part[i].value
	}
}

// KeyProblem names the keys that the sources' files need and ring lacks, and
// returns "" if there are none.
func KeyProblem(sources []Source, ring *keys.Ring) string {
	var lacking []string
	for _, s := range sources {
		for _, number := range s.KeyNumbers {
			if _, ok := ring.Key(number); !ok && !slices.Contains(lacking, fmt.Sprint(number&0xffff)) {
				lacking = append(lacking, fmt.Sprint(number&0xffff))
			}
		}
	}
	if len(lacking) == 0 {
		return ""
	}
	cure := "they will open once you read them with --keys and your key file from KMA"
	if ring.NeedsMAC() {
		cure = "the key file is a KMA key message, so add --station-mac"
	}
	return fmt.Sprintf("there is no key for the encrypted files (key number %s); %s", strings.Join(lacking, ", "), cure)
}

// WriteFrames writes the lines about the signal and the frames.
func (s Summary) WriteFrames(w io.Writer) {
	for _, source := range s.Sources {
		if signal := source.Signal; signal != nil && source.Input != "cadu" {
			writeLine(w, "Signal", describeSignal(signal, source.EverLocked))
			writeInterference(w, signal)
		}
	}
	if s.CPU > 0 && s.Frames.Good > 0 {
		writeLine(w, "CPU", fmt.Sprintf("%.3f s for each second of signal, or %.0f %% of one core", s.CPU, math.Ceil(100*s.CPU)))
	}
	if s.Frames != (ingest.FrameCounts{}) {
		writeLine(w, "Frames", describeFrames(s.Frames))
	}
}

// Write writes the summary for a person.
func (s Summary) Write(w io.Writer) {
	s.WriteFrames(w)
	writeLine(w, "Files", describeFiles(s.Files))
}

func writeLine(w io.Writer, label, text string) { fmt.Fprintf(w, "%-*s %s\n", labelWidth, label, text) }

func writeInterference(w io.Writer, s *ingest.Signal) {
	if s.Interference != "" {
		writeLine(w, "Fighting", s.Interference)
	}
}

// describeSignal names a broadcast only if frames have shown it to be one.
func describeSignal(s *ingest.Signal, framed bool) string {
	text := "no carrier"
	switch {
	case framed && s.Link == "":
		text = fmt.Sprintf("Es/N0 %.1f dB", s.MeanEsN0)
	case framed:
		text = fmt.Sprintf("%s, Es/N0 %.1f dB", strings.ToUpper(s.Link), s.MeanEsN0)
	case s.EverCarrier:
		text = "no frames"
	}
	if s.Rate == 0 {
		return text
	}
	if framed {
		text += fmt.Sprintf(", carrier %+.1f kHz", s.CarrierOffset/1e3)
	}
	return text + fmt.Sprintf(", level %.0f dBFS; %.1f s of %s at %g MS/s", s.Level, s.Seconds, s.Format, s.Rate/1e6)
}

func describeFrames(c ingest.FrameCounts) string {
	return fmt.Sprintf("%d good, %d failed", c.Good, c.Failed) +
		remarks(counter{"fill", &c.Fill}, counter{"rescued", &c.Rescued}, counter{"garbage", &c.Garbage},
			counter{"from another spacecraft", &c.OtherSpacecraft})
}

func describeFiles(c ingest.FileCounts) string {
	text := fmt.Sprintf("%d complete, %d damaged, %d encrypted", c.Complete, c.Damaged, c.Encrypted) +
		remarks(counter{"already stored", &c.Duplicate}, counter{"filled holes in stored ones", &c.Filled},
			counter{"of other channels", &c.Filtered}, counter{"skipped", &c.Skipped},
			counter{"lost with their first packet", &c.Headless}, counter{"dropped", &c.Dropped}, counter{"too old to stay", &c.Expired})
	if c.MissingBytes > 0 {
		text += fmt.Sprintf("; %s in holes", units.Size(c.MissingBytes))
	}
	return text
}

// remarks lists, in brackets, the counts that are not zero.
func remarks(counts ...counter) string {
	var parts []string
	for _, c := range counts {
		if *c.value != 0 {
			parts = append(parts, fmt.Sprintf("%d %s", *c.value, c.name))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " (" + strings.Join(parts, ", ") + ")"
}
