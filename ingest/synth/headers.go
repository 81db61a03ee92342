package synth

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	depth    = 10
	maxCount = 1<<depth - 1
	// visibleScale is how much finer the visible channel is than the others.
	visibleScale = 4
	// Counts run evenly up to the brightest albedo, and down through the
	// temperatures. Space has count 0.
	brightest        = 120 // per cent
	hottest, coldest = 340, 170
	// additionalCounter is the file counter of all but images (table 6.2).
	additionalCounter = 255
)

// A band is a channel of the imager (table 3.1.1).
type band struct {
	name         string
	firstCounter uint16
	// kelvin is nil for the visible channel.
	kelvin func(*place) float32
}

var bands = []band{
	{"VI006", 0, nil},
	{"SW038", 10, func(p *place) float32 { return p.shortwave }},
	{"WV069", 20, func(p *place) float32 { return p.vapour }},
	{"IR105", 30, func(p *place) float32 { return p.window }},
	{"IR123", 40, func(p *place) float32 { return p.splitWindow }},
}

func albedoCount(albedo float32) uint16 { return count(albedo * 100 / brightest) }
func kelvinCount(kelvin float32) uint16 { return count((hottest - kelvin) / (hottest - coldest)) }

// count quantises a share of the full range, and keeps clear of space's count.
func count(share float32) uint16 { return uint16(min(max(int(share*maxCount+0.5), 1), maxCount)) }

// calibration returns the text of header 3.
func (b band) calibration() string {
	unit, first, last := "KELVIN", float64(hottest), float64(coldest)
	if b.kelvin == nil {
		unit, first, last = "ALBEDO(%)", 0, brightest
	}
	var text strings.Builder
	fmt.Fprintf(&text, "CHANNEL:=%[1]s\n$HALFTONE:=%[2]d\n_NAME:=%[1]s\n_UNIT:=%[3]s\n", b.name, depth, unit)
	for c := range maxCount + 1 {
		fmt.Fprintf(&text, "%d:=%.2f\n", c, first+(last-first)*float64(c)/maxCount)
	}
	return text.String()
}

// columnFactor returns CFAC for a full disk of the given width: 65,536 times
// the pixels in a degree.
func columnFactor(width int) int32 { return int32(math.Round(10212669.0 / maxSize * float64(width))) }

// name returns the name of a file of the observation. Observations are numbered
// through the day, one every ten minutes.
func (s Scene) name() xrit.Name {
	return xrit.Name{Number: s.Time.Hour()*6 + s.Time.Minute()/10, Time: s.Time}
}

func (s Scene) imageHeaders(b band, segment int, m *raster.Image) *xrit.Headers {
	const unixEpochMJD, scanTime = 40587, 9 * time.Minute
	name := s.name()
	name.Mode, name.Channel, name.Segment = "FD", b.name, segment+1
	factor, centre := columnFactor(m.Width), float64(m.Width+1)/2 // counted from 1
	h := &xrit.Headers{
		Primary:      xrit.Primary{FileType: xrit.FileImage},
		Structure:    &xrit.Structure{BitsPerPixel: depth, Columns: uint16(m.Width), Lines: uint16(m.Height), Compression: 1},
		Navigation:   &xrit.Navigation{Projection: fmt.Sprintf("GEOS(%.1f)", subLongitude), CFAC: factor, LFAC: -factor, COFF: int32(centre), LOFF: int32(centre)},
		DataFunction: b.calibration(),
		Annotation:   name.String(),
		TimeStamp:    xrit.NewTimeStamp(s.Time.Add(scanTime / segments * time.Duration(segment+1))),
		KeyNumber:    new(uint32),
		Segment:      &xrit.Segment{Number: uint8(segment + 1), Total: segments, FirstLine: uint16(segment*m.Height + 1)},
		Compensation: fmt.Sprintf("COFF = %.11E\nCFAC = %.11E\nLOFF = %.11E\nLFAC = %.11E",
			centre, float64(factor), centre, float64(-factor)),
		ObservationTime: fmt.Sprintf("%.12f", unixEpochMJD+float64(s.Time.Unix())/86400),
		Quality:         "NO_ERROR",
	}
	if s.Codec == "raw" {
		h.Structure.Compression = 0
	}
	return h
}

// notice returns the text message that goes with the images.
func (s Scene) notice() (xrit.File, error) {
	name := s.name()
	name.Additional, name.Mode = true, "ANT"
	h := xrit.Headers{
		Primary:    xrit.Primary{FileType: xrit.FileText},
		Annotation: name.String(),
		TimeStamp:  xrit.NewTimeStamp(s.Time),
		KeyNumber:  new(uint32),
	}
	data, err := h.Encode(fmt.Appendf(nil, `MADE DATA

hritfs made this message, and the images dated %s.
No satellite observed them. Their clouds and temperatures are invented
(seed %d), and say nothing about the weather of any day.
`, s.Time.Format("2006-01-02 15:04:05 UTC"), s.Seed))
	return xrit.File{Counter: additionalCounter, Data: data}, err
}
