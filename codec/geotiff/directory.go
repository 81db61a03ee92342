package geotiff

import (
	"cmp"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/geos"
)

var le = binary.LittleEndian

// field is one entry of a directory (TIFF 6.0, section 2).
type field struct {
	tag, kind uint16
	count     int
	value     []byte
}

func ascii(tag uint16, text string) field { return field{tag, 2, len(text) + 1, []byte(text + "\x00")} }

func numbers[T uint16 | uint32 | float64](tag, kind uint16, values []T) field {
	value, _ := binary.Append(nil, le, values) // these types have a fixed size
	return field{tag, kind, len(values), value}
}

func shorts(tag uint16, values ...uint16) field   { return numbers(tag, 3, values) }
func longs(tag uint16, values ...uint32) field    { return numbers(tag, 4, values) }
func doubles(tag uint16, values ...float64) field { return numbers(tag, 12, values) }

// extent is where a tile lies in the file.
type extent struct{ offset, length uint32 }

// headerRoom returns enough room for the header, whatever the extents.
func (m Image) headerRoom() int {
	const page = 4096
	return (8*m.tileCount() + 512*len(m.Levels()) + 2048 + len(m.metadata()) + page - 1) / page * page
}

// header returns the start of the file: a directory for each level.
func (m Image) header(extents []extent, deflated bool) []byte {
	levels := m.Levels()
	offsets, lengths := make([][]uint32, len(levels)), make([][]uint32, len(levels))
	for i, t := range m.tiles() {
		offsets[t.level], lengths[t.level] = append(offsets[t.level], extents[i].offset), append(lengths[t.level], extents[i].length)
	}
	compression, predictor := uint16(1), uint16(1)
	if deflated {
		if compression = 8; m.Sample != Float32 {
			predictor = 2
		}
	}
	header := []byte("II*\x00\x08\x00\x00\x00")
	for level, size := range levels {
		fields := append(m.Sample.fields(),
			longs(254, uint32(min(level, 1))), longs(256, uint32(size.X)), longs(257, uint32(size.Y)),
			shorts(259, compression), shorts(284, 1), ascii(305, "hritfs"), ascii(306, m.Time.UTC().Format("2006:01:02 15:04:05")),
			shorts(322, tileSide), shorts(323, tileSide), longs(324, offsets[level]...), longs(325, lengths[level]...))
		if deflated {
			fields = append(fields, shorts(317, predictor))
		}
		if level == 0 {
			fields = append(append(fields, m.projection()...), ascii(42112, m.metadata()))
		}
		header = appendDirectory(header, fields, level == len(levels)-1)
	}
	return header
}

// fields gives a pixel's bits, colour model, bands, number format and mark for no data.
func (s Sample) fields() []field {
	switch s {
	case RGBA:
		return []field{shorts(258, 8, 8, 8, 8), shorts(262, 2), shorts(277, 4), shorts(339, 1, 1, 1, 1), shorts(338, 2)}
	case Uint16:
		return []field{shorts(258, 16), shorts(262, 1), shorts(277, 1), shorts(339, 1), ascii(42113, fmt.Sprint(NoCount))}
	}
	return []field{shorts(258, 32), shorts(262, 1), shorts(277, 1), shorts(339, 3), ascii(42113, "nan")}
}

func appendDirectory(file []byte, fields []field, last bool) []byte {
	slices.SortFunc(fields, func(a, b field) int { return cmp.Compare(a.tag, b.tag) })
	var values []byte
	valuesAt := len(file) + 2 + 12*len(fields) + 4
	file = le.AppendUint16(file, uint16(len(fields)))
	for _, f := range fields {
		file = le.AppendUint32(le.AppendUint16(le.AppendUint16(file, f.tag), f.kind), uint32(f.count))
		if len(f.value) <= 4 {
			file = append(append(file, f.value...), make([]byte, 4-len(f.value))...)
			continue
		}
		file = le.AppendUint32(file, uint32(valuesAt+len(values)))
		values = append(append(values, f.value...), make([]byte, len(f.value)%2)...)
	}
	next := valuesAt + len(values)
	if last {
		next = 0
	}
	return append(le.AppendUint32(file, uint32(next)), values...)
}

// GeoTIFF has no code for the geostationary projection, so it goes in as text
// that GDAL and ArcGIS read. Option 0 is a sweep about the y axis.
const projectionText = `ESRI PE String = PROJCS["Geostationary",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",` +
	`SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],` +
	`PROJECTION["Geostationary_Satellite"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],` +
	`PARAMETER["Longitude_Of_Center",%v],PARAMETER["Height",%.1f],PARAMETER["Option",0.0],UNIT["Meter",1.0]]|`

func (m Image) projection() []field {
	if g := m.LonLat; g != (LonLat{}) {
		return []field{
			doubles(33550, g.StepX, g.StepY, 0),
			doubles(33922, 0, 0, 0, g.West, g.North, 0),
			shorts(34735, 1, 1, 0, 3,
				1024, 0, 1, 2, // geographic
				1025, 0, 1, 1, // a pixel is an area
				2048, 0, 1, 4326), // WGS 84
		}
	}
	const userDefined, asciiTag = 32767, 34737
	g := m.Grid
	x, y := g.StepX*geos.Height, g.StepY*geos.Height
	text := fmt.Sprintf(projectionText, math.Round(g.Longitude*1e6)/1e6, geos.Height)
	return []field{
		doubles(33550, x, y, 0),
		doubles(33922, 0, 0, 0, -g.Column*x, g.Row*y, 0),
		shorts(34735, 1, 1, 0, 5,
			1024, 0, 1, userDefined, // model type
			1025, 0, 1, 1, // a pixel is an area
			2048, 0, 1, 4326, // WGS 84
			3073, asciiTag, uint16(len(text)), 0, // citation
			3076, 0, 1, 9001), // metres
		ascii(asciiTag, text),
	}
}

// metadata is the content of GDAL's own tag.
func (m Image) metadata() string {
	escape := func(text string) string {
		var escaped strings.Builder
		_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
		return escaped.String()
	}
	items := `<Item name="OBSERVATION_TIME">` + m.Time.UTC().Format("2006-01-02T15:04:05Z") + `</Item>`
	if m.Sample != RGBA {
		items += `<Item name="DESCRIPTION" sample="0" role="description">` + escape(m.Name) + `</Item>` +
			`<Item name="UNITTYPE" sample="0" role="unittype">` + escape(m.Unit) + `</Item>`
	}
	return "<GDALMetadata>" + items + "</GDALMetadata>"
}
