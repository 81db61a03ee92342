package synth

import (
	"math"

	"github.com/hritfs/hritfs/codec/coast"
	"github.com/hritfs/hritfs/codec/raster"
)

// A strip is the Earth under one segment.
type strip struct {
	noise       *noise
	size        int // of the infrared image
	first, rows int // in infrared rows
	// places has a row more above and below, for interpolation. Off the disk it
	// holds the nearest point of the limb.
	places []place
	land   []bool // of each visible pixel
}

// strip looks at a segment, counted from 0, of an image of the given size.
func (e *earth) strip(size, segment int) *strip {
	s := &strip{noise: e.noise, size: size, rows: size / segments}
	s.first = segment * s.rows
	s.land = landMask(size*visibleScale, s.first*visibleScale, s.rows*visibleScale)
	camera := newCamera(size)
	for y := -1; y <= s.rows; y++ {
		for x := range size {
			u, v := (float64(x)+0.5)/float64(size), (float64(s.first+y)+0.5)/float64(size)
			s.places = append(s.places, e.look(camera.point(x, s.first+y), s.landShare(x, y), labelClearing(u, v)))
		}
	}
	return s
}

// landMask returns which pixels are land, in some rows of an image of the given size.
func landMask(size, first, rows int) []bool {
	camera, land := newCamera(size), make([]bool, size*rows)
	for i := range land {
		p := camera.point(i%size, first+i/size)
		land[i] = coast.IsLand(coast.Place{
			Longitude: subLongitude + math.Atan2(p.y, p.x)/radians(1),
			Latitude:  math.Atan2(p.z*oblateness, math.Hypot(p.x, p.y)) / radians(1),
		})
	}
	return land
}

// landShare returns how much of an infrared pixel is land.
func (s *strip) landShare(x, y int) (share float64) {
	y = min(max(y, 0), s.rows-1)
	for row := range visibleScale {
		for _, land := range s.land[((y*visibleScale+row)*s.size+x)*visibleScale:][:visibleScale] {
			if land {
				share += 1.0 / (visibleScale * visibleScale)
			}
		}
	}
	return share
}

// image returns the strip's counts in one channel.
func (s *strip) image(b band) *raster.Image {
	const labelKelvin, labelAlbedo = 205, 0.9
	scale, label := visibleScale, albedoCount(labelAlbedo)
	if b.kelvin != nil {
		scale, label = 1, kelvinCount(labelKelvin)
	}
	m := &raster.Image{Width: s.size * scale, Height: s.rows * scale, Depth: depth}
	m.Pix = make([]uint16, m.Width*m.Height)
	camera, pixel := newCamera(m.Width), 1/float64(m.Width)
	for y := range m.Height {
		row, line := m.Row(y), s.first*scale+y
		for x := range row {
			switch {
			case !camera.sees(x, line):
			case inLabel((float64(x)+0.5)*pixel, (float64(line)+0.5)*pixel):
				row[x] = label
			case b.kelvin != nil:
				row[x] = kelvinCount(b.kelvin(&s.places[(y+1)*s.size+x]))
			default:
				row[x] = albedoCount(s.albedo(x, y))
			}
		}
	}
	return m
}

// albedo returns a visible pixel: the places around it, with finer grain.
func (s *strip) albedo(x, y int) float32 {
	fx := min(max((float32(x)+0.5)/visibleScale-0.5, 0), float32(s.size)-1.001)
	fy := (float32(y)+0.5)/visibleScale + 0.5
	above, below := s.places[int(fy)*s.size+int(fx):], s.places[int(fy+1)*s.size+int(fx):]
	tx, ty := fx-float32(int(fx)), fy-float32(int(fy))
	v := above[0].towards(above[1].visible, tx).towards(below[0].towards(below[1].visible, tx), ty)
	if v.light == 0 {
		return 0
	}
	u, w := float64(x), float64(s.first*visibleScale+y)
	grain := s.noise.flat(0, 0.17*u+0.09*w, 0.17*w-0.09*u) + 0.6*s.noise.flat(1, 0.31*u-0.23*w, 0.31*w+0.23*u)

	ground := float32(0.04)
	if s.land[y*s.size*visibleScale+x] {
		ground = v.soil + 0.006*grain
	}
	high, low := opacity(v.high+0.03*grain, v.low+0.07*grain)
	return v.light * mix(mix(ground, 0.5+0.2*v.low, low), 0.7+0.25*min(v.high, 1)+0.012*grain, high)
}

func (v visible) towards(w visible, share float32) visible {
	return visible{mix(v.high, w.high, share), mix(v.low, w.low, share), mix(v.soil, w.soil, share), mix(v.light, w.light, share)}
}
