// Package filename reads what recording programs put in their files' names.
package filename

import (
	"path"
	"regexp"
	"slices"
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
	quantity = regexp.MustCompile(`((?:\d+[_,p])*)(\d+(?:\.\d+)?)([kmg]?)(hz|sps)([a-z]?)`)
	gqrx     = regexp.MustCompile(`gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc`)
)

// Uncompressed returns a name without any extensions of compression.
func Uncompressed(name string) string { return compressed.ReplaceAllString(name, "") }

// Parse returns the hints in the last element of a path, in any letter case.
func Parse(name string) Hints {
	name = Uncompressed(strings.ToLower(path.Base(name)))
	h := Hints{Extension: path.Ext(name)}
	h.Stem, h.Format = strings.TrimSuffix(name, h.Extension), formats[h.Extension]
	if part := gqrx.FindStringSubmatch(name); part != nil {
		h.Frequency, h.Rate = number(part[1], ""), number(part[2], "")
		if h.Format == "" {
			h.Format = "cf32"
		}
	}
	for _, part := range quantity.FindAllStringSubmatch(name, -1) {
		before, digits, prefix := strings.FieldsFunc(part[1], notDigit), part[2], part[3]
		switch {
		case part[5] != "": // a longer word
		case part[4] == "sps":
			h.Rate = joined(before, digits, prefix, isUsualRate)
		default: // a lesser figure in hertz is a bandwidth
			h.Frequency = max(h.Frequency, joined(before, digits, prefix, isNearBroadcasts))
		}
	}
	return h
}

func notDigit(r rune) bool { return r < '0' || r > '9' }

// joined reads a quantity's digits together with the numbers before them, if
// that is what makes it likely. A separator is a decimal point in 1_694GHz,
// groups digits in 1_695_400_000Hz, and only separates in take_2_6Msps.
func joined(before []string, digits, prefix string, likely func(float64) bool) float64 {
	alone := number(digits, prefix)
	if len(before) == 0 {
		return alone
	}
	if decimal := number(before[len(before)-1]+"."+digits, prefix); likely(decimal) {
		return decimal
	}
	const groupSize, mostGroups = 3, 4
	for i := len(before) - 1; i >= 0 && !likely(alone) && len(digits)%groupSize == 0 && len(digits) < mostGroups*groupSize; i-- {
		digits = before[i] + digits
		if grouped := number(digits, prefix); likely(grouped) {
			return grouped
		}
	}
	return alone
}

func isNearBroadcasts(hertz float64) bool { return hertz >= 1.6e9 && hertz <= 1.8e9 }

// isUsualRate knows the rates that radios offer.
func isUsualRate(rate float64) bool {
	return slices.Contains([]float64{
		176.4e3, 192e3, 240e3, 250e3, 384e3, 768e3, 912e3, 1e6, 1.024e6, 1.25e6, 1.536e6, 1.92e6, 2e6, 2.048e6, 2.4e6, 2.5e6, 2.56e6, 2.88e6,
		3e6, 3.2e6, 4e6, 5e6, 6e6, 8e6, 10e6, 12e6, 12.5e6, 16e6, 20e6,
	}, rate)
}

// number returns 0 for a value that no radio has.
func number(digits, prefix string) float64 {
	value, err := strconv.ParseFloat(digits+map[string]string{"k": "e3", "m": "e6", "g": "e9"}[prefix], 64)
	if err != nil || value < 1e3 || value > 1e12 {
		return 0
	}
	return value
}
