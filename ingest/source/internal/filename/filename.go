// Package filename reads what recording programs put in their files' names.
package filename

import (
	"path"
	"regexp"
	"strconv"
	"strings"
)

// Hints are what a name says. A zero field is unknown.
type Hints struct {
	// Stem and Extension are the name's last element in lower case, less any
	// extensions of compression. Extension has its dot.
	Stem, Extension string

	Format    string  // as --format spells it
	Rate      float64 // samples per second
	Frequency float64 // of the centre of the band, in Hz
}

// formats leaves out .raw, .iq, .bin, .dat and the like, which say nothing.
var formats = map[string]string{
	".cs8": "cs8", ".s8": "cs8", ".sc8": "cs8", ".ci8": "cs8", ".i8": "cs8", ".c8": "cs8",
	".cu8": "cu8", ".u8": "cu8", ".uc8": "cu8", ".w8": "cu8",
	".cs16": "cs16", ".s16": "cs16", ".sc16": "cs16", ".ci16": "cs16", ".i16": "cs16", ".c16": "cs16", ".w16": "cs16",
	".cs32": "cs32", ".s32": "cs32", ".sc32": "cs32", ".ci32": "cs32", ".i32": "cs32",
	".cf32": "cf32", ".f32": "cf32", ".fc32": "cf32", ".cfile": "cf32", ".complex": "cf32",
	".soft": "soft", ".cadu": "cadu", ".vcdu": "vcdu", ".hrit": "xrit", ".lrit": "xrit", ".xrit": "xrit",
}

var (
	compressed = regexp.MustCompile(`(\.(gz|gzip|zst|zstd))+$`)
	// quantity matches the 6000000SPS and 1695400000Hz of SatDump, SDR++ and
	// SDR#, and the 6Msps and 1695.4MHz that people type.
	quantity = regexp.MustCompile(`(\d+(?:\.\d+)?)([kmg]?)(hz|sps)([a-z]?)`)
	gqrx     = regexp.MustCompile(`gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc`)
)

// Parse returns the hints in the last element of a path, in any letter case.
func Parse(name string) Hints {
	name = compressed.ReplaceAllString(strings.ToLower(path.Base(name)), "")
	h := Hints{Extension: path.Ext(name)}
	h.Stem, h.Format = strings.TrimSuffix(name, h.Extension), formats[h.Extension]
	if part := gqrx.FindStringSubmatch(name); part != nil {
		h.Frequency, h.Rate = number(part[1], ""), number(part[2], "")
		if h.Format == "" {
			h.Format = "cf32"
		}
	}
	for _, part := range quantity.FindAllStringSubmatch(name, -1) {
		switch value := number(part[1], part[2]); {
		case part[4] != "": // a longer word
		case part[3] == "sps":
			h.Rate = value
		default: // a lesser figure in hertz is a bandwidth
			h.Frequency = max(h.Frequency, value)
		}
	}
	return h
}

// number returns 0 for a value that no radio has.
func number(digits, prefix string) float64 {
	value, err := strconv.ParseFloat(digits+map[string]string{"k": "e3", "m": "e6", "g": "e9"}[prefix], 64)
	if err != nil || value < 1e3 || value > 1e12 {
		return 0
	}
	return value
}
