package link

import "strings"

// Params describes one of the satellite's two broadcasts. They share their
// coding and framing and differ only on the air.
type Params struct {
	Name          string  // "hrit" or "lrit"
	Frequency     float64 // of the carrier, in Hz
	SymbolRate    float64 // channel symbols per second
	BitsPerSymbol int     // coded bits per symbol: 2 for QPSK, 1 for BPSK
	RollOff       float64 // of the root-raised-cosine pulse
	SearchHz      float64 // how far to either side a radio may misplace the carrier

	// The sample rates that the receiver takes, and the one to ask a radio for.
	MinRate, MaxRate, DefaultRate float64
}

// The two broadcasts.
var (
	HRIT = Params{
		Name: "hrit", Frequency: 1695.4e6, SymbolRate: 3e6, BitsPerSymbol: 2, RollOff: 0.5,
		SearchHz: 100e3, MinRate: 3.2e6, MaxRate: 64e6, DefaultRate: 6e6,
	}
	LRIT = Params{
		Name: "lrit", Frequency: 1692.14e6, SymbolRate: 128e3, BitsPerSymbol: 1, RollOff: 0.5,
		SearchHz: 30e3, MinRate: 0.15e6, MaxRate: 64e6, DefaultRate: 1.024e6,
	}
)

// ByName returns the broadcast of that name, in any letter case.
func ByName(name string) (Params, bool) {
	for _, p := range []Params{HRIT, LRIT} {
		if strings.EqualFold(name, p.Name) {
			return p, true
		}
	}
	return Params{}, false
}

// FrameRate returns the frames sent per second.
func (p Params) FrameRate() float64 {
	return p.SymbolRate * float64(p.BitsPerSymbol) / FrameBits
}
