// Package zarr lays out one channel's day as a Zarr version 2 group, with
// consolidated metadata that follows the CF conventions.
//
// Two of its arrays are made from the images: the values (time, y, x), and the
// times of observation. The caller serves their chunks, which are uncompressed,
// and leaves out those of an empty slot. All else follows from the [Cube].
package zarr

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"image"
	"path"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
)

const (
	// SlotLength is the step of the time axis.
	SlotLength = 10 * time.Minute
	// Slots is the length of that axis, whatever has arrived.
	Slots = int(24 * time.Hour / SlotLength)

	// Observed names the array that has the time of each slot's observation, as
	// seconds from the slot's start: xarray warns of dates that have gaps.
	Observed = "time_offset"
)

// Cube describes a group.
type Cube struct {
	// Name is that of the array of values.
	Name string
	Unit string
	// Day is the midnight at which the first slot starts.
	Day  time.Time
	Size image.Point
	Grid geos.Grid
}

// chunkSize is a tenth of the image each way, so that a chunk lies in one
// segment and the last is no larger than it needs to be.
func (c Cube) chunkSize() image.Point {
	side := func(pixels int) int { return max((pixels+9)/10, min(pixels, 220)) }
	return image.Pt(side(c.Size.X), side(c.Size.Y))
}

// A Chunk is a file of an array that is made from one slot's image.
type Chunk struct {
	Name string
	// Area has a pixel for each float in the chunk. It may overhang the image.
	Area image.Rectangle
}

// Chunks returns those that an array has for one slot.
func (c Cube) Chunks(array string, slot int) (chunks []Chunk) {
	if array == Observed {
		return []Chunk{{fmt.Sprint(slot), image.Rect(0, 0, 1, 1)}}
	}
	size := c.chunkSize()
	for y := 0; y < c.Size.Y; y += size.Y {
		for x := 0; x < c.Size.X; x += size.X {
			chunks = append(chunks, Chunk{fmt.Sprintf("%d.%d.%d", slot, y/size.Y, x/size.X), image.Rect(x, y, x+size.X, y+size.Y)})
		}
	}
	return chunks
}

// Start returns the time at which a slot starts.
func (c Cube) Start(slot int) time.Time { return c.Day.Add(time.Duration(slot) * SlotLength) }

// Time returns the content of a chunk of [Observed].
func (c Cube) Time(slot int, observed time.Time) []byte {
	return Encode([]float32{float32(observed.Sub(c.Start(slot)).Seconds())})
}

// Encode returns the content of a chunk.
func Encode[T int32 | float32 | float64](values []T) []byte {
	content, _ := binary.Append(nil, binary.LittleEndian, values) // numbers have a fixed size
	return content
}

// Files returns all but the chunks that are made from the images, by their paths in the group.
func (c Cube) Files() map[string][]byte {
	files, documents := map[string][]byte{}, map[string]json.RawMessage{}
	describe := func(name string, text []byte) { files[name], documents[name] = text, text }
	describe(".zgroup", []byte(`{"zarr_format": 2}`+"\n"))
	describe(".zattrs", marshal(attributes{Conventions: "CF-1.8", Title: c.Name + " on " + c.Day.Format(time.DateOnly)}))
	for name, a := range c.arrays() {
		describe(path.Join(name, ".zarray"), marshal(a.header()))
		describe(path.Join(name, ".zattrs"), marshal(a.attributes))
		if a.content != nil {
			files[path.Join(name, "0")] = a.content
		}
	}
	files[".zmetadata"] = marshal(consolidated{documents, 1})
	return files
}
