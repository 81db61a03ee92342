package station

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
)

// Write writes the report for a person, such as one who is aiming a dish.
func (r Report) Write(w io.Writer) {
	switch {
	case !r.Healthy:
		writeLine(w, "Problem", Printable(r.Problem))
	case !r.Running:
		writeLine(w, "Station", "not running")
	case r.Mount != "":
		writeLine(w, "Station", "mounted at "+Printable(r.Mount))
	default:
		writeLine(w, "Station", "receiving")
	}
	if r.KeyProblem != "" {
		writeLine(w, "Keys", r.KeyProblem)
	}
	writeLine(w, "Store", fmt.Sprintf("%d files, %s; %s free", r.Store.Files, units.Size(r.Store.Bytes), units.Size(r.Store.FreeBytes)))
	if r.Store.Files > 0 {
		const layout = "2006-01-02 15:04"
		writeLine(w, "Observed", r.Store.Oldest.UTC().Format(layout)+" to "+r.Store.Newest.UTC().Format(layout)+" UTC")
	}
	if r.LastFileAge != nil {
		writeLine(w, "Last file", units.Age(max(time.Duration(*r.LastFileAge*float64(time.Second)), 1)).String()+" ago")
	}
	for _, s := range r.Sources {
		fmt.Fprintln(w)
		s.write(w)
	}
}

func (s Source) write(w io.Writer) {
	writeLine(w, "Source", Printable(s.Source)+": "+s.state())
	if s.Diagnosis != "" {
		writeLine(w, "Diagnosis", Printable(s.Diagnosis))
	}
	if signal := s.Signal; signal != nil {
		writeLine(w, "Es/N0", fmt.Sprintf("%4.1f dB %s", signal.EsN0, meter(signal.EsN0, signal.Carrier)))
		writeLine(w, "Carrier", fmt.Sprintf("%+.0f Hz, clock %+.0f ppm, level %.0f dBFS, %.1f %% clipped",
			signal.CarrierOffset, signal.ClockPPM, signal.Level, 100*signal.Clipped))
		writeLine(w, "Errors", fmt.Sprintf("Viterbi %.2f %% of bits, Reed-Solomon %.2f %% of bytes, %.1f %% of frames lost",
			100*signal.ViterbiBER, 100*signal.RSErrorRate, 100*signal.FrameErrorRate))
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

// meter draws Es/N0 from -3 to 15 dB, two marks to a decibel.
func meter(esN0 float64, carrier bool) string {
	const width = 36
	marks := 0
	if carrier {
		marks = int(min(max(2*(esN0+3), 0), width))
	}
	return "[" + strings.Repeat("#", marks) + strings.Repeat(" ", width-marks) + "]"
}

// Printable escapes what a terminal would obey rather than show.
func Printable(text string) string {
	quoted := strconv.Quote(text)
	return strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(quoted[1 : len(quoted)-1])
}
