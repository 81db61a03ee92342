package region

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"time"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/view"
)

// A map's longer side has a pixel to a kilometre, within these bounds.
const smallestPoster, largestPoster = 1200, 2048

// layout is that of a region's PNGs: a map with a caption below. It follows from
// the region alone, so that the pictures of any times make a film.
type layout struct {
	width int
	// plan is where the map lies.
	plan image.Rectangle
	// em is the height of text, which stays readable when the picture is fitted to a screen.
	em int
}

func (r Region) layout() layout {
	const kilometres, degree = 111.2, math.Pi / 180
	// Shapes are true at the middle latitude.
	width, height := (r.East-r.West)*math.Cos((r.North+r.South)/2*degree), r.North-r.South
	side := min(max(max(width, height)*kilometres, smallestPoster), largestPoster)
	size := image.Pt(even(side*width/max(width, height)), even(side*height/max(width, height)))
	l := layout{width: max(size.X, even(side*0.55)), em: even(side / 50)}
	l.plan = image.Rectangle{Max: size}.Add(image.Pt((l.width-size.X)/2, 0))
	return l
}

// poster returns the PNG of a map, with its lines and caption.
func (r Region) poster(c *cache.Cache, name string, content [32]byte, lines Lines, text caption, drawMap view.Draw) view.View {
	l, id := r.layout(), cache.ID("%x %v %v", content, r, lines)
	footer := image.Rect(0, l.plan.Max.Y, l.width, l.plan.Max.Y+text.height(l.em))
	format := png.Format{Width: l.width, Height: footer.Max.Y, Color: png.RGB}
	v, _ := view.Picture(c, name+".png", id, format, func(ctx context.Context, _ image.Point, area image.Rectangle) (*image.RGBA, error) {
		picture := image.NewRGBA(area)
		if area.Overlaps(footer) {
			text.draw(picture, footer, l.em)
		}
		inside := area.Intersect(l.plan)
		if inside.Empty() {
			return picture, nil
		}
		plan, err := drawMap(ctx, l.plan.Size(), inside.Sub(l.plan.Min))
		if err != nil {
			return nil, err
		}
		overlay, err := cache.Get(ctx, c, cache.Key{ID: cache.ID("%v %v", r, lines), Kind: "lines"}, func() (ink, int64, error) {
			overlay := r.drawLines(l, lines)
			return overlay, 2 * int64(len(overlay.line.Pix)), nil
		})
		if err != nil {
			return nil, err
		}
		overlay.print(plan, text.lines)
		draw.Draw(picture, inside, plan, plan.Rect.Min, draw.Src)
		return picture, nil
	}) // the layout's bounds are within a PNG's
	return v
}

// caption is the title, the time and any legend.
type caption struct {
	look
	observed time.Time
}

var paper, pale = image.NewUniform(color.RGBA{16, 18, 24, 255}), image.NewUniform(color.RGBA{225, 229, 236, 255})

func (c caption) height(em int) int {
	if c.step == 0 {
		return 2 * em
	}
	return even(4.4 * float64(em))
}

func (c caption) draw(dst *image.RGBA, box image.Rectangle, em int) {
	draw.Draw(dst, box, paper, image.Point{}, draw.Src)
	left, right, top := box.Min.X+em, box.Max.X-em, box.Min.Y
	large, stamp := newPen(dst, pale, em), c.observed.UTC().Format("2006-01-02 15:04 UTC")
	large.write(stamp, right, top+em*11/8, 1)
	if large.fits(c.title, right-left-large.width(stamp)-em) {
		large.write(c.title, left, top+em*11/8, 0)
	}
	if c.step == 0 {
		return
	}
	bar := image.Rect(left, top+2*em, right, top+em*11/4)
	for x := left; x < right; x++ {
		var fill [3]byte
		c.colour(c.low + (c.high-c.low)*float32(x-left)/float32(right-1-left)).Put(fill[:])
		draw.Draw(dst, image.Rect(x, bar.Min.Y, x+1, bar.Max.Y), image.NewUniform(color.RGBA{fill[0], fill[1], fill[2], 255}), image.Point{}, draw.Src)
	}
	small := newPen(dst, pale, em*7/8)
	for value := c.low; value <= c.high; value += c.step {
		x := left + int(float32(right-1-left)*(value-c.low)/(c.high-c.low))
		draw.Draw(dst, image.Rect(x-1, bar.Max.Y, x+1, bar.Max.Y+em/4), pale, image.Point{}, draw.Src)
		small.write(fmt.Sprint(value), x, top+em*31/8, 0.5)
	}
}
