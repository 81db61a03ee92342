package jpeg2000

import (
	"fmt"
	"image"
	"math"
	"sync"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
	"github.com/hritfs/hritfs/codec/jpeg2000/internal/wavelet"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/internal/large"
)

// A tile is ready for its code-blocks to be decoded, and no longer changes.
type tile struct {
	*codestream
	*parameters
	resolutions []resolution
	lossy       bool
}

func (s *codestream) readTile(index int, estimate bool) (*tile, error) {
	data := s.tiles[index]
	resolutions, err := s.layOut(&data.parameters, s.tileArea(index))
	if err != nil {
		return nil, err
	}
	if err := s.readPackets(data, resolutions, estimate); err != nil {
		return nil, err
	}
	t := &tile{s, &data.parameters, resolutions, !data.coding.reversible}
	for _, res := range resolutions {
		res.eachBlock(func(_ *band, b *block) { t.lossy = t.lossy || !b.lost && b.passes < ebcot.Passes(b.planes) })
	}
	return t, nil
}

// A painter draws one tile.
type painter interface {
	// paint draws part of the tile, halved reduce times.
	paint(out *canvas, part image.Rectangle, reduce int)
}

// painter returns a painter with the narrowest samples that will do. It may keep
// the code-blocks that it decodes.
func (t *tile) painter(keep bool) (painter, error) {
	planes := 0
	for _, res := range t.resolutions {
		res.eachBlock(func(_ *band, b *block) { planes = max(planes, b.planes) })
	}
	switch {
	case planes > ebcot.MaxPlanes:
		return nil, raster.UnsupportedError(fmt.Sprintf("JPEG 2000 coefficients of %d bits", planes))
	case !t.coding.reversible:
		return newSynthesis(t, wavelet.Irreversible(), ebcot.Reals, keep), nil
	case t.depth <= 12 && planes <= 15: // the filter's gain is under 16
		return newSynthesis(t, wavelet.Reversible[int16](), integers, keep), nil
	}
	return newSynthesis(t, wavelet.Reversible[int32](), integers, keep), nil
}

// A storer writes a decoded code-block to dst, whose rows lie stride apart.
type storer[T wavelet.Sample] func(d *ebcot.Decoder, dst []T, stride int, step float32)

func integers[T int16 | int32](d *ebcot.Decoder, dst []T, stride int, _ float32) {
	ebcot.Integers(d, dst, stride)
}

// synthesis is the painter for one type of sample.
type synthesis[T wavelet.Sample] struct {
	*tile
	filter wavelet.Filter[T]
	store  storer[T]

	mu   sync.Mutex
	kept map[*block]*coefficients[T] // nil if none are to be
}

// coefficients is a decoded code-block.
type coefficients[T wavelet.Sample] struct {
	once   sync.Once
	values []T
	passes int
}

func newSynthesis[T wavelet.Sample](t *tile, filter wavelet.Filter[T], store storer[T], keep bool) *synthesis[T] {
	s := &synthesis[T]{tile: t, filter: filter, store: store}
	if keep {
		s.kept = map[*block]*coefficients[T]{}
	}
	return s
}

// A job is a code-block to decode into its resolution's array.
type job struct {
	*block
	resolution int
	band       *band
	placed     *band // as much of the band as the array holds
	decoded    int   // passes
}

func (s *synthesis[T]) paint(out *canvas, part image.Rectangle, reduce int) {
	// What the wavelet cannot halve is thinned out instead.
	thinning := max(reduce-s.coding.levels, 0)
	one := image.Pt(1, 1)
	areas := s.needed(len(s.resolutions)-reduce+thinning, image.Rectangle{part.Min.Mul(1 << thinning), part.Max.Sub(one).Mul(1 << thinning).Add(one)})
	arrays := make([][]T, len(areas))
	var jobs []job
	for r, area := range areas {
		arrays[r] = large.Make[T](area.Dx() * area.Dy())
		bands := bandsOf(area, r)
		s.resolutions[r].eachBlock(func(band *band, b *block) {
			if placed := &bands[max(band.kind-ebcot.HL, 0)]; b.area.Overlaps(placed.area) && (b.lost || len(b.chunks) > 0) {
				jobs = append(jobs, job{block: b, resolution: r, band: band, placed: placed})
			}
		})
	}
	inParallel(len(jobs), blockDecoders, func(d *blockDecoder, i int) {
		if j := &jobs[i]; len(j.chunks) > 0 && (!j.lost || out.estimate) {
			j.decoded = s.decode(d, j, arrays[j.resolution])
		}
	})
	for r := 1; r < len(areas); r++ {
		place(arrays[r], new(bandOf(areas[r], ebcot.LL)), arrays[r-1], areas[r-1])
		s.filter.Synthesise(arrays[r], areas[r])
	}
	draw(out, part, arrays[len(areas)-1], areas[len(areas)-1], thinning)
	out.Lossy = out.Lossy || s.lossy
	for _, j := range jobs {
		if j.lost || j.decoded == 0 {
			out.lose(halved(s.affected(j, len(areas)), thinning).Intersect(part), j.resolution > 0 || s.givesBrightness(j))
		}
	}
}

// needed returns the area of each of the first count resolutions that reaches
// some samples of the last. The transform takes their edges for the tile's, which
// spoils only the margin that is added here.
func (s *synthesis[T]) needed(count int, samples image.Rectangle) []image.Rectangle {
	areas := make([]image.Rectangle, count)
	for r := count - 1; r >= 0 && !samples.Empty(); r-- {
		if r > 0 {
			samples = samples.Inset(-s.filter.Reach() - 1)
		}
		areas[r] = samples.Intersect(s.resolutions[r].area)
		samples = halved(areas[r], 1)
	}
	return areas
}

// decode puts a code-block into its array, and returns how many passes went into it.
func (s *synthesis[T]) decode(d *blockDecoder, j *job, array []T) (passes int) {
	if s.kept == nil && j.area.In(j.placed.area) {
		if passes = d.decode(s.tile, j.band, j.block); passes > 0 {
			s.store(&d.Decoder, array[j.placed.offset(j.area.Min):], j.placed.stride, j.band.step)
		}
		return passes
	}
	c := s.coefficientsOf(j.block)
	c.once.Do(func() {
		if c.passes = d.decode(s.tile, j.band, j.block); c.passes > 0 {
			c.values = make([]T, j.area.Dx()*j.area.Dy())
			s.store(&d.Decoder, c.values, j.area.Dx(), j.band.step)
		}
	})
	if c.passes > 0 {
		place(array, j.placed, c.values, j.area)
	}
	return c.passes
}

func (s *synthesis[T]) coefficientsOf(b *block) *coefficients[T] {
	if s.kept == nil {
		return new(coefficients[T])
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.kept[b] == nil {
		s.kept[b] = new(coefficients[T])
	}
	return s.kept[b]
}

// place copies the values of an area to a band of an array, as far as they overlap.
func place[T wavelet.Sample](array []T, b *band, values []T, area image.Rectangle) {
	common := area.Intersect(b.area)
	for y := common.Min.Y; y < common.Max.Y; y++ {
		from := (y-area.Min.Y)*area.Dx() + common.Min.X - area.Min.X
		copy(array[b.offset(image.Pt(common.Min.X, y)):], values[from:][:common.Dx()])
	}
}

// affected returns the samples of the last of count resolutions that depend on a code-block.
func (s *synthesis[T]) affected(j job, count int) image.Rectangle {
	area, odd := j.area, phase(j.band.kind)
	for r := max(j.resolution, 1); r < count; r++ {
		area = image.Rectangle{area.Min.Mul(2), area.Max.Mul(2).Add(odd.Mul(2)).Sub(image.Pt(1, 1))}.Inset(-s.filter.Reach()).Intersect(s.resolutions[r].area)
		odd = image.Point{}
	}
	return area
}

// givesBrightness reports whether enough arrived of a lost code-block of the
// lowest resolution to place each coefficient within an eighth of the counts'
// range. With less, the details of the other resolutions would only lend a
// sharp look to made-up values.
func (t *tile) givesBrightness(j job) bool {
	const usualDepth = 10 // deeper samples are mostly such counts in a wider word
	unknownPlanes := j.planes - (j.decoded+2)/3
	return j.decoded > 0 && math.Ldexp(float64(j.band.step), unknownPlanes) <= math.Ldexp(1, min(t.depth, usualDepth)-3)
}
