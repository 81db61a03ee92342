package station

import (
	"math"

	"github.com/hritfs/hritfs/fs"
)

// Snapshot is a report with a look at the signal, which is what a station tells
// the other processes that use its store.
type Snapshot struct {
	Report
	Scope *Scope `json:"scope,omitempty"`
}

// Snapshot returns the station's state now.
func (s *Station) Snapshot() Snapshot {
	now := Snapshot{Report: s.Report()}
	if s.Reception != nil {
		now.Scope = newScope(s.Reception.Signal())
	}
	return now
}

// Scope is a spectrum and a constellation, small enough to send each second.
type Scope struct {
	// Rate is the width of the spectrum in Hz.
	Rate float64 `json:"rate"`
	// Spectrum is in dB, lowest frequency first.
	Spectrum []float64 `json:"spectrum"`
	// Symbols are I and Q, in hundredths of their amplitude.
	Symbols [][2]int `json:"symbols"`
}

const scopeBins, scopeSymbols = 256, 300

// newScope keeps the highest of the bins that it joins, so that a spur still shows.
func newScope(signal fs.Signal) *Scope {
	if len(signal.Spectrum) == 0 {
		return nil
	}
	s := &Scope{Rate: signal.Rate, Spectrum: make([]float64, min(len(signal.Spectrum), scopeBins)), Symbols: [][2]int{}}
	for i := range s.Spectrum {
		s.Spectrum[i] = -200
	}
	for i, db := range signal.Spectrum {
		if bin := &s.Spectrum[i*len(s.Spectrum)/len(signal.Spectrum)]; float64(db) > *bin && db < 200 { // which leaves out NaN
			*bin = math.Round(10*float64(db)) / 10
		}
	}
	for _, symbol := range signal.Symbols[:min(len(signal.Symbols), scopeSymbols)] {
		s.Symbols = append(s.Symbols, [2]int{int(100 * real(symbol)), int(100 * imag(symbol))})
	}
	return s
}
