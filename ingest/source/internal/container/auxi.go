package container

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"strconv"
)

var radioCenterFreq = regexp.MustCompile(`\sRadioCenterFreq\s*=\s*["'](\d{1,12}(?:\.\d+)?)["']`)

// auxiFrequency returns the centre frequency in a WAV file's auxi chunk, or 0.
// Most programs write two Windows SYSTEMTIMEs and then the frequency. SDR
// Console writes XML, which does not start with a year.
func auxiFrequency(body []byte) float64 {
	const frequencyAt = 32
	if len(body) >= frequencyAt+4 {
		if year := binary.LittleEndian.Uint16(body); year == 0 || year >= 1970 && year < 3000 {
			return float64(binary.LittleEndian.Uint32(body[frequencyAt:]))
		}
	}
	// The XML is in UTF-16 or UTF-8. Without its zeros, ASCII is the same in both.
	attribute := radioCenterFreq.FindSubmatch(bytes.ReplaceAll(body, []byte{0}, nil))
	if attribute == nil {
		return 0
	}
	frequency, _ := strconv.ParseFloat(string(attribute[1]), 64) // the pattern allows only numbers
	return frequency
}
