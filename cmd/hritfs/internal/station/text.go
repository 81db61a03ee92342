package station

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/ingest"
)

const (
	labelWidth  = 10
	screenWidth = 80
)

// Write writes the report for a person, such as one who is aiming a dish. No
// line is wider than a small terminal.
func (r Report) Write(w io.Writer) {
	var text strings.Builder
	r.write(&text)
	for line := range strings.Lines(text.String()) {
		writeFolded(w, []rune(strings.TrimSuffix(line, "\n")))
	}
}

// writeFolded breaks a labelled line, at spaces if it can, and indents the rest.
func writeFolded(w io.Writer, line []rune) {
	const indent = labelWidth + 1
	for len(line) > screenWidth {
		end := screenWidth
		for end > indent && line[end] != ' ' {
			end--
		}
		rest := line[end+1:]
		if end == indent {
			end, rest = screenWidth, line[screenWidth:]
		}
		fmt.Fprintln(w, string(line[:end]))
		line = append(slices.Repeat([]rune{' '}, indent), rest...)
	}
	fmt.Fprintln(w, string(line))
}

func (r Report) write(w io.Writer) {
	// A source's own lines say what is wrong with it.
	saidBelow := slices.ContainsFunc(r.Sources, func(s Source) bool { return r.Problem == s.Source+": "+s.Diagnosis })
	switch {
	case !r.Healthy && !saidBelow:
		writeLine(w, "Problem", Printable(r.Problem))
	case !r.Running:
		writeLine(w, "Station", "not running")
	case r.Mount != "":
		writeLine(w, "Station", "mounted at "+Printable(r.Mount))
	default:
		writeLine(w, "Station", "running")
	}
	if r.KeyProblem != "" {
		writeLine(w, "Keys", r.KeyProblem)
	}
	writeLine(w, "Store", fmt.Sprintf("%d files, %s; %s free", r.Store.Files, units.Size(r.Store.Bytes), units.Size(r.Store.FreeBytes)))
	if r.Store.Files > 0 {
		const layout = "2006-01-02 15:04"
		writeLine(w, "Observed", r.Store.Oldest.UTC().Format(layout)+" to "+r.Store.Newest.UTC().Format(layout)+" UTC")
	}
	if skew := time.Duration(r.ClockSkew) * time.Second; skew < 0 {
		writeLine(w, "Clock", units.Age(-skew).String()+" behind the broadcast; set it, or turn NTP on")
	} else if skew > 0 {
		writeLine(w, "Clock", units.Age(skew).String()+" ahead of the broadcast; set it, or turn NTP on")
	}
	if r.LastFileAge != nil {
		writeLine(w, "Last file", units.Age(max(time.Duration(*r.LastFileAge*float64(time.Second)), 1)).String()+" ago")
	}
	r.Archive.write(w)
	for _, s := range r.Sources {
		fmt.Fprintln(w)
		s.write(w)
	}
}

func (s Source) write(w io.Writer) {
	if state := s.state(); strings.HasPrefix(s.Diagnosis, state) {
		writeLine(w, "Source", Printable(s.Source))
	} else {
		writeLine(w, "Source", Printable(s.Source)+": "+state)
	}
	if s.Signal != nil && s.Running {
		s.writeSignal(w, s.Signal)
	}
	if s.Diagnosis != "" {
		writeLine(w, "Diagnosis", Printable(s.Diagnosis))
	}
	writeLine(w, "Frames", describeFrames(s.Frames))
	writeLine(w, "Files", describeFiles(s.Files))
	if s.Live {
		c := s.Connection
		writeLine(w, "Link", fmt.Sprintf("%d reconnects, %d overruns (%s dropped)", c.Reconnects, c.Overruns, units.Size(c.DroppedBytes)))
	}
	if f := s.Receiving; f != nil {
		writeLine(w, "Receiving", fmt.Sprintf("%s, %.0f %% of %s", Printable(f.Name), 100*f.Done, units.Size(f.Size)))
	}
}

// writeSignal leaves out each figure that has nothing to be measured on.
func (s Source) writeSignal(w io.Writer, signal *ingest.Signal) {
	if s.Input != "cadu" {
		writeLine(w, "Es/N0", meter(signal.Aim))
	}
	if signal.Rate > 0 && s.Connection.Connected && !s.Connection.Stalled {
		writeLine(w, "Samples", fmt.Sprintf("level %.0f dBFS, %.1f %% clipped", signal.Level, 100*signal.Clipped))
	}
	if signal.Rate > 0 && signal.Carrier {
		writeLine(w, "Carrier", fmt.Sprintf("%+d Hz, clock %+d ppm", int(math.Round(signal.CarrierOffset)), int(math.Round(signal.ClockPPM))))
	}
	writeInterference(w, signal)
	if s.Locked {
		writeLine(w, "Errors", fmt.Sprintf("Viterbi %.2f %%, Reed-Solomon %.2f %%, %.1f %% of frames lost",
			100*signal.ViterbiBER, 100*signal.RSErrorRate, 100*signal.FrameErrorRate))
	}
}

func (s Source) state() string {
	switch {
	case !s.Running:
		return "not being read"
	case s.Live && !s.Connection.Connected:
		return "not connected"
	case s.Locked:
		return "locked"
	}
	return "no lock"
}

// meter draws Es/N0 from -9 to 15 dB, two marks to a decibel.
func meter(esN0 *float64) string {
	const width, lowest = 48, -9
	if esN0 == nil {
		return fmt.Sprintf("%-8s [%*s]", "none", width, "")
	}
	marks := int(min(max(2*(*esN0-lowest), 1), width))
	return fmt.Sprintf("%5.1f dB [%-*s]", *esN0, width, strings.Repeat("#", marks))
}

// Printable escapes what a terminal would obey rather than show.
func Printable(text string) string {
	quoted := strconv.Quote(text)
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(quoted[1 : len(quoted)-1])
}
