package underlay

import (
	"image"
	"image/draw"
	"math"

	"github.com/hritfs/hritfs/fs/internal/palette"
)

// A sheet covers this square of degrees, which holds all that is seen from 128.2 east.
const west, north, span = 44, 84, 168

// finest bounds a sheet's pixels to a degree, and so its memory, to 87 MB.
const finest = 32

// sheet is a grey or RGB map in longitude and latitude. Its edges stand for all
// that lies beyond them.
type sheet struct {
	pixels                 []byte
	side                   int
	west, north, perDegree float32
}

// newSheet cuts a sheet from a picture whose top left corner is at left and top.
// A picture of the whole Earth wraps round.
func newSheet(m image.Image, left, top, perDegree float64) *sheet {
	corner := image.Pt(int((west-left)*perDegree), int((top-north)*perDegree))
	factor := int(math.Ceil(perDegree / finest))
	s := &sheet{
		side: int(span*perDegree) / factor, perDegree: float32(perDegree / float64(factor)),
		west: float32(left + float64(corner.X)/perDegree), north: float32(top - float64(corner.Y)/perDegree),
	}
	if grey, ok := m.(*image.Gray); ok && left == west {
		for y := range s.side {
			s.pixels = append(s.pixels, grey.Pix[y*grey.Stride:][:s.side]...)
		}
		return s
	}
	s.pixels = make([]byte, 0, 3*s.side*s.side)
	rows := image.NewRGBA(image.Rect(0, 0, s.side*factor, factor))
	for y := range s.side {
		from := m.Bounds().Min.Add(corner).Add(image.Pt(0, y*factor))
		draw.Draw(rows, rows.Rect, m, from, draw.Src)
		draw.Draw(rows, rows.Rect, m, from.Sub(image.Pt(m.Bounds().Dx(), 0)), draw.Src)
		s.pixels = appendReduced(s.pixels, rows, factor)
	}
	return s
}

// appendReduced appends the mean colour of each square whose side is factor.
func appendReduced(dst []byte, rows *image.RGBA, factor int) []byte {
	for left := 0; left < rows.Stride; left += 4 * factor {
		var r, g, b int
		for y := range factor {
			for p := rows.Pix[y*rows.Stride+left:][:4*factor]; len(p) >= 4; p = p[4:] {
				r, g, b = r+int(p[0]), g+int(p[1]), b+int(p[2])
			}
		}
		if n := factor * factor; n > 1 {
			r, g, b = r/n, g/n, b/n
		}
		dst = append(dst, byte(r), byte(g), byte(b))
	}
	return dst
}

// locate returns the first of the four pixels round a place, and how far the
// place lies from it towards the others, in 256ths.
func (s *sheet) locate(longitude, latitude float32) (pixel int, across, down int) {
	last := 256*(s.side-1) - 1
	x := min(max(int((longitude-s.west)*s.perDegree*256)-128, 0), last)
	y := min(max(int((s.north-latitude)*s.perDegree*256)-128, 0), last)
	return y>>8*s.side + x>>8, x & 255, y & 255
}

func blend(a, b, c, d byte, across, down int) float32 {
	top, bottom := int(a)<<8+(int(b)-int(a))*across, int(c)<<8+(int(d)-int(c))*across
	return float32(top<<8+(bottom-top)*down) * (1.0 / (1 << 16))
}

func (s *sheet) grey(longitude, latitude float32) float32 {
	i, across, down := s.locate(longitude, latitude)
	top, bottom := s.pixels[i:][:2], s.pixels[i+s.side:][:2]
	return blend(top[0], top[1], bottom[0], bottom[1], across, down)
}

func (s *sheet) colour(longitude, latitude float32) palette.Colour {
	i, across, down := s.locate(longitude, latitude)
	top, bottom := s.pixels[3*i:][:6], s.pixels[3*(i+s.side):][:6]
	return palette.Colour{
		R: blend(top[0], top[3], bottom[0], bottom[3], across, down),
		G: blend(top[1], top[4], bottom[1], bottom[4], across, down),
		B: blend(top[2], top[5], bottom[2], bottom[5], across, down),
	}
}
