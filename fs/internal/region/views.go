package region

import (
	"context"
	"encoding/binary"
	"image"
	"math"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/colour"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/view"
	"github.com/hritfs/hritfs/fs/internal/warp"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// finestStep is that of the visible channel, in degrees. It bounds a region's
// pixels, whatever an image's headers say.
const finestStep = 0.0089

// ShownBy reports whether an image has any of the region.
func (r Region) ShownBy(m *window.Image) bool {
	const samples = 32
	size := image.Pt(samples, samples)
	return m.Err == nil && m.Grid != nil && !r.frame(size).OnDisk(image.Rectangle{Max: size}, *m.Grid, m.Size).Bounds().Empty()
}

// ChannelViews returns the region's PNG and GeoTIFF of one channel, if that shows it.
func (r Region) ChannelViews(m *window.Image, lines Lines) []view.View {
	if !r.ShownBy(m) || strings.HasPrefix(m.Name, colour.Name) {
		return nil
	}
	look := lookOf(m)
	views := []view.View{r.poster(m.Cache(), m.Name, m.ID, lines, caption{look, m.Observed}, r.drawChannel(m, look.colour))}
	if m.Calibrated() {
		views = append(views, r.measurement(m))
	}
	return views
}

// ColourViews is like [Region.ChannelViews], for a colour picture.
func (r Region) ColourViews(s *colour.Scene, lines Lines) []view.View {
	if !r.ShownBy(s.Finest) {
		return nil
	}
	draw := func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		return s.Draw(ctx, r.frame(size), area)
	}
	// The underlay and its coasts are finer than infrared.
	c, step := s.Finest.Cache(), min(warp.Disk(*s.Finest.Grid).Step(), max(r.East-r.West, r.North-r.South)/smallestPoster)
	tiff := view.PictureTIFF(c, s.Name+".tif", cache.ID("%x %v", s.ID, r), r.describe(geotiff.RGBA, step, s.Observed), draw)
	tiff.DrawIn = s.Draw
	return []view.View{r.poster(c, s.Name, s.ID, lines, caption{look{title: r.Name, lines: paleBlue}, s.Observed}, draw), tiff}
}

func (r Region) frame(size image.Point) warp.Map { return warp.LonLat(r.grid(size)) }

// grid spreads the region over so many pixels.
func (r Region) grid(size image.Point) geotiff.LonLat {
	return geotiff.LonLat{West: r.West, North: r.North, StepX: (r.East - r.West) / float64(size.X), StepY: (r.North - r.South) / float64(size.Y)}
}

// even rounds a side to what video encoders take.
func even(pixels float64) int { return 2 * max(int(math.Round(pixels/2)), 1) }

// describe returns a GeoTIFF of the region whose pixels are about step degrees, or a little less.
func (r Region) describe(sample geotiff.Sample, step float64, observed time.Time) geotiff.Image {
	pixels := func(degrees float64) int { return 2 * int(math.Ceil(degrees/max(step, finestStep)/2-1e-9)) }
	size := image.Pt(pixels(r.East-r.West), pixels(r.North-r.South))
	return geotiff.Image{Width: size.X, Height: size.Y, Sample: sample, LonLat: r.grid(size), Time: observed}
}

func (r Region) measurement(m *window.Image) view.View {
	description := r.describe(geotiff.Float32, warp.Disk(*m.Grid).Step(), m.Observed)
	description.Name, description.Unit = m.Name, m.Unit()
	v := view.GeoTIFF(m.Name+".tif", description, func(ctx context.Context, dst []byte, size image.Point, area image.Rectangle) error {
		values, err := warp.Exact(ctx, m, r.frame(size), area)
		for i, value := range values {
			binary.LittleEndian.PutUint32(dst[4*i:], math.Float32bits(value))
		}
		return err
	})
	v.Draw = r.drawChannel(m, greys(m))
	return v
}

func (r Region) drawChannel(m *window.Image, colourOf func(float32) palette.Colour) view.Draw {
	return func(ctx context.Context, size image.Point, area image.Rectangle) (*image.RGBA, error) {
		picture := image.NewRGBA(area)
		for block := range warp.Blocks(area) {
			layer, err := warp.Mended(ctx, m, r.frame(size), block, 0)
			if err != nil {
				return nil, err
			}
			for y, i := block.Min.Y, 0; y < block.Max.Y; y++ {
				for x := block.Min.X; x < block.Max.X; x, i = x+1, i+1 {
					switch pixel := picture.Pix[picture.PixOffset(x, y):]; {
					case window.IsValue(layer.Pix[i]):
						colourOf(layer.Pix[i]).Put(pixel)
						pixel[3] = 255
					case layer.IsGap(i):
						palette.Gap(x, y).Put(pixel)
						pixel[3] = 255
					}
				}
			}
		}
		return picture, nil
	}
}

// look is how values are shown.
type look struct {
	title  string
	colour func(value float32) palette.Colour
	lines  palette.Colour
	// The legend runs from low to high, with a label at each step. There is none if step is 0.
	low, high, step float32
}

func greys(m *window.Image) func(float32) palette.Colour {
	grey := palette.Stretch(m)
	return func(value float32) palette.Colour { return palette.Black.Mix(palette.White, grey(value)) }
}

func lookOf(m *window.Image) look {
	switch {
	case m.Kelvin() && strings.HasPrefix(m.Name, "WV"):
		return look{m.Name + ", kelvin", greys(m), yellow, 200, 280, 10}
	case m.Kelvin():
		return look{m.Name + ", kelvin", palette.Temperature.At, yellow, 180, 320, 20}
	case m.Unit() == "%":
		return look{m.Name + ", albedo in %", greys(m), yellow, 0, 100, 20}
	}
	return look{title: m.Name, colour: greys(m), lines: yellow}
}
