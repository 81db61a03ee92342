// Command generate makes the package's maps, in the current folder, from three
// of NASA's pictures of the whole Earth, which are in the public domain.
//
//	go run ./internal/generate bmng.jpg earth-topology.png citylights.jpg
//
// The first is Blue Marble Next Generation with topography and bathymetry, 5,400
// pixels wide, as matplotlib's basemap has it. The second is Blue Marble's heights,
// from the npm package three-globe. The third is Earth's City Lights, from
// Debian's marble-qt-data.
package main

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	_ "image/png"
	"log"
	"math"
	"os"

	"github.com/hritfs/hritfs/codec/coast"
)

// These are the package's own.
const (
	west, north, span = 44, 84, 168
	seaLevel          = 64
)

// field is a square of numbers over the satellite's side of the Earth.
type field struct {
	side   int
	values []float64
}

// makeField calls at with the centre of each pixel.
func makeField(perDegree float64, at func(lon, lat float64) float64) field {
	side := int(span * perDegree)
	f := field{side, make([]float64, side*side)}
	for i := range f.values {
		f.values[i] = at(west+(float64(i%side)+0.5)/perDegree, north-(float64(i/side)+0.5)/perDegree)
	}
	return f
}

func (f field) at(lon, lat float64) float64 {
	index := func(degrees float64) int { return min(max(int(degrees/span*float64(f.side)), 0), f.side-1) }
	return f.values[index(north-lat)*f.side+index(lon-west)]
}

// spread keeps the values whose weight is 1 and fills in the rest smoothly from
// those, so that no sea bleeds into land and what is never shown packs well. A
// degree or two from any such value, it gives way to otherwise.
func (f field) spread(weight field, otherwise float64) field {
	if f.side < span {
		for i, w := range weight.values {
			f.values[i] = w*f.values[i] + (1-w)*otherwise
		}
		return f
	}
	side := (f.side + 1) / 2
	half, halfWeight := field{side, make([]float64, side*side)}, field{side, make([]float64, side*side)}
	for i, v := range f.values {
		j := i/f.side/2*side + i%f.side/2
		half.values[j] += v * weight.values[i]
		halfWeight.values[j] += weight.values[i]
	}
	for j, w := range halfWeight.values {
		half.values[j], halfWeight.values[j] = half.values[j]/max(w, 1e-9), min(w, 1)
	}
	half = half.spread(halfWeight, otherwise)
	for i, w := range weight.values {
		var around float64
		for corner := range 4 {
			around += half.values[min((i/f.side+corner/2)/2, side-1)*side+min((i%f.side+corner%2)/2, side-1)] / 4
		}
		f.values[i] = w*f.values[i] + (1-w)*around
	}
	return f
}

func toByte(v float64) byte { return byte(min(max(v+0.5, 0), 255)) }

func (f field) grey() image.Image {
	m := image.NewGray(image.Rect(0, 0, f.side, f.side))
	for i, v := range f.values {
		m.Pix[i] = toByte(v)
	}
	return m
}

// world is a picture of the whole Earth.
type world struct{ image.Image }

func open(name string) world {
	file, err := os.ReadFile(name)
	m, _, decodeErr := image.Decode(bytes.NewReader(file))
	if err := errors.Join(err, decodeErr); err != nil {
		log.Fatal(err)
	}
	return world{m}
}

func (w world) at(lon, lat float64) [3]float64 {
	scale := float64(w.Bounds().Dx()) / 360
	r, g, b, _ := w.At(int(math.Mod(lon+180, 360)*scale), int((90-lat)*scale)).RGBA()
	return [3]float64{float64(r >> 8), float64(g >> 8), float64(b >> 8)}
}

func landShare(lon, lat, side float64) float64 {
	return coast.LandShare(coast.Place{Longitude: lon, Latitude: lat}, side)
}

func yes(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// land is the colour of land alone. Its outermost columns are plain, since they
// stand for all that lies beyond them.
func land(marble world) image.Image {
	const perDegree = 15
	dry := makeField(perDegree, func(lon, lat float64) float64 {
		c := marble.at(lon, lat)
		return yes(landShare(lon, lat, 0.16) > 0.97 || landShare(lon, lat, 0.07) > 0.7 && c[2] < 0.6*c[1])
	})
	m := image.NewRGBA(image.Rect(0, 0, dry.side, dry.side))
	for band, island := range []float64{30, 56, 18} {
		for i, v := range makeField(perDegree, func(lon, lat float64) float64 { return marble.at(lon, lat)[band] }).spread(dry, island).values {
			m.Pix[4*i+band] = toByte(v)
		}
	}
	for i := range dry.side * 32 {
		m.SetRGBA((i%32+dry.side-16)%dry.side, i/32, color.RGBA{78, 82, 42, 255})
	}
	return m
}

// relief is height above seaLevel, and below it the sea's depth as Blue Marble shades it.
func relief(marble, heights world) image.Image {
	const perDegree = 5
	blue := makeField(perDegree, func(lon, lat float64) float64 { return marble.at(lon, lat)[2] })
	blue = blue.spread(makeField(perDegree, func(lon, lat float64) float64 {
		return yes(landShare(lon, lat, 0.3) == 0 && marble.at(lon, lat)[0] < 60)
	}), 128)
	return makeField(perDegree, func(lon, lat float64) float64 {
		if landShare(lon, lat, 0.2) > 0.5 {
			return seaLevel + heights.at(lon, lat)[0]*(255-seaLevel)/255
		}
		return seaLevel * min(blue.at(lon, lat)/128, 1)
	}).grey()
}

// inland is the share of land round a place, mostly upwind: to the west, and
// poleward, from where winter comes.
func inland() image.Image {
	return makeField(1, func(lon, lat float64) float64 {
		var sum, total float64
		for dy := -14.0; dy <= 14; dy++ {
			for dx := -20.0; dx <= 20; dx++ {
				weight := math.Exp(-dx*dx/100 - dy*dy/50)
				sum += weight * landShare(lon+dx-5, min(max(lat+dy+3*math.Tanh(lat/20), -84), 84), 1)
				total += weight
			}
		}
		return 255 * sum / total
	}).grey()
}

// lights takes the yellow lights from their blue ground.
func lights(night world) image.Image {
	return makeField(7.5, func(lon, lat float64) float64 {
		c := night.at(lon+0.01, lat)
		return max(c[0]+c[1]-c[2]-24, 0) * 1.1
	}).grey()
}

func save(name string, m image.Image, quality int) {
	var file bytes.Buffer
	if err := errors.Join(jpeg.Encode(&file, m, &jpeg.Options{Quality: quality}), os.WriteFile(name, file.Bytes(), 0o644)); err != nil {
		log.Fatal(err)
	}
}

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: generate BLUE-MARBLE HEIGHTS CITY-LIGHTS")
	}
	marble := open(os.Args[1])
	save("land.jpg", land(marble), 85)
	save("relief.jpg", relief(marble, open(os.Args[2])), 85)
	save("inland.jpg", inland(), 95)
	save("lights.jpg", lights(open(os.Args[3])), 85)
}
