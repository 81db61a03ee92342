// Package geotiff writes tiled GeoTIFF files, in the geostationary projection or
// in longitude and latitude, from pixels that are made on demand.
//
// A [Reader] is the uncompressed file: all directories, then the tiles of each
// overview from the smallest, then those of the image. Its size, and the pixels
// under each byte, follow from the [Image] alone. [Write] makes the same file
// with deflated tiles.
package geotiff

import (
	"fmt"
	"image"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
)

// Sample is the type of a pixel.
type Sample int

// No data is [NoCount] for Uint16, NaN for Float32 and an alpha of 0 for RGBA,
// which has a byte for each component and is not premultiplied.
const (
	Uint16  Sample = 2
	Float32 Sample = 4
	RGBA    Sample = 5
)

// Size returns the bytes in one pixel.
func (s Sample) Size() int {
	if s == RGBA {
		return 4
	}
	return int(s)
}

// LonLat is a grid in degrees of WGS 84 (EPSG:4326), with north at the top. One
// that crosses the date line runs on past 180.
type LonLat struct {
	// West and North are the outer edges of the first pixel.
	West, North float64
	// StepX and StepY are the size of a pixel. Both are positive.
	StepX, StepY float64
}

const (
	// NoCount is the value of a Uint16 pixel that has no data.
	NoCount = 0xffff
	// MaxPixels keeps a file below the 4 GiB of classic TIFF. It is over four
	// times a visible full disk.
	MaxPixels = 1 << 29

	tileSide = 256
	maxSide  = 1 << 16
	// Overviews halve until one fits in smallest pixels.
	smallest = 1000
)

// Image describes a file.
type Image struct {
	Width, Height int
	Sample        Sample
	Grid          geos.Grid
	// LonLat, if it is set, places the image instead of Grid.
	LonLat LonLat
	Time   time.Time
	// Name and Unit describe the band, unless it is RGBA. They may be any text.
	Name, Unit string
}

// Pixels fills dst with the little-endian samples from (x, y) rightwards in one
// of the image's Levels. A [Reader] calls it concurrently.
type Pixels func(dst []byte, level, x, y int) error

// Check returns an error unless the image can be written.
func (m Image) Check() error {
	if m.Width < 1 || m.Height < 1 || max(m.Width, m.Height) > maxSide || m.Width > MaxPixels/m.Height {
		return fmt.Errorf("a GeoTIFF of %d x %d pixels is not supported; the limit is %d in all", m.Width, m.Height, MaxPixels)
	}
	return nil
}

// Levels returns the size of the image and then of each overview.
func (m Image) Levels() []image.Point {
	levels := []image.Point{{m.Width, m.Height}}
	for size := levels[0]; max(size.X, size.Y) > smallest; {
		size = size.Add(image.Pt(1, 1)).Div(2)
		levels = append(levels, size)
	}
	return levels
}

// tile is the place of one tile: its level, and its top left corner there.
type tile struct {
	level int
	image.Point
}

// tiles returns every tile in the order of the file.
func (m Image) tiles() (tiles []tile) {
	levels := m.Levels()
	for level := len(levels) - 1; level >= 0; level-- {
		for y := 0; y < levels[level].Y; y += tileSide {
			for x := 0; x < levels[level].X; x += tileSide {
				tiles = append(tiles, tile{level, image.Pt(x, y)})
			}
		}
	}
	return tiles
}

func (m Image) tileCount() (n int) {
	for _, size := range m.Levels() {
		n += ((size.X + tileSide - 1) / tileSide) * ((size.Y + tileSide - 1) / tileSide)
	}
	return n
}

func (m Image) rowSize() int  { return tileSide * m.Sample.Size() }
func (m Image) tileSize() int { return tileSide * m.rowSize() }

// fillRow makes one row of a tile of a level that has the given size. What lies
// beyond the level's edge is zero.
func (m Image) fillRow(dst []byte, pixels Pixels, t tile, size image.Point, row int) error {
	inside := min(size.X-t.X, tileSide) * m.Sample.Size()
	if t.Y+row >= size.Y {
		clear(dst)
		return nil
	}
	clear(dst[inside:])
	return pixels(dst[:inside], t.level, t.X, t.Y+row)
}
