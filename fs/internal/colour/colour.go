// Package colour draws an observation as the eye would see it, by day and night.
//
// Each pixel is ground from an underlay, a layer of cloud, and the air. By day the
// cloud is what is brighter in visible light than the ground would be. By night, and
// wherever that channel is lacking, it is what is colder than the ground would be.
package colour

import (
	"context"
	"image"
	"math"
	"slices"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/fs/internal/underlay"
	"github.com/hritfs/hritfs/fs/internal/warp"
	"github.com/hritfs/hritfs/fs/internal/window"
)

// Name starts the name of each colour picture.
const Name = "colour"

// Scene is the channels of one observation that make a colour picture.
type Scene struct {
	// Name is colour, or colour-LRIT.
	Name string
	// ID identifies the pixels.
	ID       [32]byte
	Observed time.Time
	// Coarsest and Finest are among the channels.
	Coarsest, Finest *window.Image

	// Any of these may be nil. spare stands in where infrared has gaps.
	infrared, spare, visible *window.Image
	ground                   underlay.Map
	sky                      sky
}

// Scenes returns what an observation's images allow. That of LRIT never draws on HRIT.
func Scenes(images []*window.Image, ground underlay.Map) (scenes []*Scene) {
	for _, link := range []string{"", "-LRIT"} {
		var used []*window.Image
		var ids [][32]byte
		find := func(role window.Role) *window.Image {
			m := role.Find(images, link)
			if m == nil || m.Grid == nil || len(used) > 0 && !window.SameScene(used[0], m) {
				return nil
			}
			used, ids = append(used, m), append(ids, m.ID)
			return m
		}
		s := &Scene{Name: Name + link, ground: ground, infrared: find(window.Infrared), spare: find(window.Dirty), visible: find(window.Visible)}
		if len(used) == 0 {
			continue
		}
		if s.infrared == nil {
			s.infrared, s.spare = s.spare, nil
		}
		byWidth := func(a, b *window.Image) int { return a.Size.X - b.Size.X }
		s.Coarsest, s.Finest, s.Observed = slices.MinFunc(used, byWidth), slices.MaxFunc(used, byWidth), used[0].Observed
		s.sky = sky{used[0].Grid.Longitude, used[0].Grid.Sun(s.Observed), seasonAt(s.Observed)}
		s.ID = cache.ID("colour %x %x %d", ids, ground.ID, s.Observed.Unix())
		scenes = append(scenes, s)
	}
	return scenes
}

// Draw returns an area of the picture in any frame. It is transparent where no
// channel looked, and hatched where what they saw was lost.
func (s *Scene) Draw(ctx context.Context, frame warp.Frame, area image.Rectangle) (*image.RGBA, error) {
	m := image.NewRGBA(area)
	for block := range warp.Blocks(area) {
		if err := s.drawBlock(ctx, m, frame, block); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (s *Scene) drawBlock(ctx context.Context, dst *image.RGBA, frame warp.Frame, area image.Rectangle) error {
	side, width := frame.Step(), area.Dx()
	spots := make([]spot, width*area.Dy())
	for y := area.Min.Y; y < area.Max.Y; y++ {
		row := spotRow{s.sky, spots[(y-area.Min.Y)*width:][:width], area.Min.X, int(min(0.6/side+1, 64)), frame.Verticals(y, s.sky.satellite)}
		row.fill()
	}
	layers, err := s.read(ctx, frame, area, spots)
	if err != nil {
		return err
	}
	// A row is done in three short loops, so that the processor overlaps its pixels.
	grounds, clouds, shown := make([]underlay.Ground, width), make([]cloud, width), make([]bool, width)
	for y := area.Min.Y; y < area.Max.Y; y++ {
		spots, pixels := spots[(y-area.Min.Y)*width:][:width], dst.Pix[dst.PixOffset(area.Min.X, y):]
		first := (y-layers.area.Min.Y)*layers.area.Dx() + layers.reach
		for i := range spots {
			if at := &spots[i]; at.onEarth() {
				grounds[i] = s.ground.At(at.longitude, at.latitude, float32(side))
			}
		}
		for i := range spots {
			if shown[i] = spots[i].onEarth(); shown[i] {
				clouds[i], shown[i] = layers.cloudAt(first+i, &spots[i], &grounds[i])
			}
		}
		for i := range spots {
			at, x, pixel := &spots[i], area.Min.X+i, pixels[4*i:][:4]
			switch {
			case shown[i] && s.infrared != nil:
				paint(pixel, shade(at, &grounds[i], clouds[i]))
			case shown[i]:
				paint(pixel, darkness.Mix(shade(at, &grounds[i], clouds[i]), sunlit(at.sun)))
			case at.onEarth() && (layers.infrared.IsGap(first+i) || at.sun > dimmest && layers.visible.IsGap(first+i)):
				paint(pixel, palette.Gap(x, y))
			case at.onEarth() && s.infrared == nil && at.sun <= dimmest:
				paint(pixel, darkness)
			case at.view < 0.25:
				if disk, ok := frame.(warp.Disk); ok {
					s.sky.drawAir(pixel, disk, x, y)
				}
			}
		}
	}
	return nil
}

func paint(pixel []byte, c palette.Colour) {
	c.Put(pixel)
	pixel[3] = 255
}

// drawAir draws the rim of air at the limb. It also covers the last few pixels of
// the Earth, of which the satellite may send nothing.
func (s *sky) drawAir(pixel []byte, d warp.Disk, x, y int) {
	// These are scan angles: of the Earth's radius, and of 75 km.
	const limb, depth = 0.15185, 0.0018
	east, north := (float64(x)+0.5-d.Column)*d.StepX, (d.Row-float64(y)-0.5)*d.StepY*1.0033
	squared := east*east + north*north
	if squared > (limb+depth)*(limb+depth) {
		return
	}
	radius := math.Sqrt(squared)
	thin := palette.Between(float32(radius), limb+depth, limb)
	alpha := thin * thin * thin
	sun := 0.15*s.sun.X + 0.99*(east*s.sun.Y+north*s.sun.Z)/radius
	times(nightAir.Mix(dayAir, daylight(float32(sun))), alpha, alpha, alpha).Put(pixel)
	pixel[3] = byte(255*alpha + 0.5)
}
