package palette

import (
	"strings"

	"github.com/hritfs/hritfs/fs/internal/window"
)

// Stretch returns the grey, from 0 to 1, for a channel's values. It is fixed,
// so that pictures of different times can be compared and no pass is needed.
func Stretch(m *window.Image) func(value float32) float32 {
	switch {
	case !m.Calibrated():
		return func(share float32) float32 { return Between(share, 0, 1) }
	case m.Kelvin() && strings.HasPrefix(m.Name, "WV"):
		return func(kelvin float32) float32 { return Between(kelvin, 275, 200) }
	case m.Kelvin():
		return func(kelvin float32) float32 { return Between(kelvin, 315, 195) }
	}
	highest := m.Highest()
	if m.Unit() == "%" {
		highest = min(highest, 100)
	}
	return func(v float32) float32 { return brightness(100 * v / highest) }
}
