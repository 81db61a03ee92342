package picture

import (
	"context"
	"encoding/binary"
	"image"
	"math"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/window"
)

func countsTIFF(name string, m *window.Image) (view.View, error) {
	return geoTIFF(name, m, geotiff.Uint16, false, putCounts)
}

func valuesTIFF(name string, m *window.Image) (view.View, error) {
	return geoTIFF(name, m, geotiff.Float32, false, putValues)
}

func mendedTIFF(name string, m *window.Image) (view.View, error) {
	return geoTIFF(name, m, geotiff.Uint16, true, func(dst []byte, counts []uint16, _ window.Table) {
		for i, count := range counts {
			if count == window.Gap {
				count = geotiff.NoCount
			}
			binary.LittleEndian.PutUint16(dst[2*i:], count)
		}
	})
}

// geoTIFF makes a view of an image that has a grid. put writes one row's samples.
func geoTIFF(name string, m *window.Image, sample geotiff.Sample, mended bool, put func([]byte, []uint16, window.Table)) (view.View, error) {
	description := geotiff.Image{Width: m.Size.X, Height: m.Size.Y, Sample: sample, Grid: *m.Grid, Time: m.Observed, Name: m.Name, Unit: "count"}
	if sample == geotiff.Float32 {
		description.Unit = m.Unit()
	}
	v := view.GeoTIFF(name, description, func(ctx context.Context, dst []byte, size image.Point, area image.Rectangle) error {
		return m.Rows(ctx, window.Request{Size: size, Area: area, Mended: mended}, func(y int, counts []uint16, table window.Table) {
			put(dst[(y-area.Min.Y)*len(counts)*sample.Size():], counts, table)
		})
	})
	v.Draw = drawGrey(m)
	return v, description.Check()
}

func putCounts(dst []byte, counts []uint16, _ window.Table) {
	for ; len(counts) >= 4 && len(dst) >= 8; counts, dst = counts[4:], dst[8:] {
		binary.LittleEndian.PutUint64(dst, uint64(counts[0])|uint64(counts[1])<<16|uint64(counts[2])<<32|uint64(counts[3])<<48)
	}
	for i, count := range counts {
		binary.LittleEndian.PutUint16(dst[2*i:], count)
	}
}

func putValues(dst []byte, counts []uint16, table window.Table) {
	for ; len(counts) >= 2 && len(dst) >= 8; counts, dst = counts[2:], dst[8:] {
		binary.LittleEndian.PutUint64(dst, uint64(math.Float32bits(table.Value(counts[0])))|uint64(math.Float32bits(table.Value(counts[1])))<<32)
	}
	if len(counts) == 1 {
		binary.LittleEndian.PutUint32(dst, math.Float32bits(table.Value(counts[0])))
	}
}
