package jpeg2000

import (
	"fmt"
	"image"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hritfs/hritfs/codec/internal/large"
	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
	"github.com/hritfs/hritfs/codec/jpeg2000/internal/wavelet"
	"github.com/hritfs/hritfs/codec/raster"
)

// A tile is ready for its code-blocks to be decoded.
type tile struct {
	*codestream
	*parameters
	resolutions []resolution // up to the one wanted
}

// decodeTile draws a tile, halved reduce times.
func (s *codestream) decodeTile(index, reduce int, out *canvas) error {
	data, place := s.tiles[index], s.tileArea(index)
	area := halved(s.component(place), reduce)
	if area.Empty() {
		return nil
	}
	if data == nil {
		s.blame("a tile's header is missing or corrupt")
		out.lose(area)
		return nil
	}
	resolutions, err := s.layOut(&data.parameters, place)
	if err == nil {
		err = s.readPackets(data, resolutions)
	}
	if err != nil {
		return err
	}
	// What the wavelet cannot halve is thinned out instead.
	thinning := max(reduce-data.coding.levels, 0)
	t := tile{s, &data.parameters, resolutions[:len(resolutions)-reduce+thinning]}
	planes := 0
	t.eachBlock(func(_ int, _ *band, b *block) { planes = max(planes, b.planes) })
	out.Lossy = out.Lossy || !t.coding.reversible
	var reach int
	switch {
	case planes > ebcot.MaxPlanes:
		return raster.UnsupportedError(fmt.Sprintf("JPEG 2000 coefficients of %d bits", planes))
	case !t.coding.reversible:
		reach = render(t, wavelet.Irreversible(), ebcot.Reals, out, thinning)
	case s.depth <= 12 && planes <= 15: // the filter's gain is under 16
		reach = render(t, wavelet.Reversible[int16](), integers, out, thinning)
	default:
		reach = render(t, wavelet.Reversible[int32](), integers, out, thinning)
	}
	t.eachBlock(func(r int, band *band, b *block) {
		if b.lost {
			s.blame("its code-blocks are corrupt")
			out.lose(halved(t.affected(r, band.kind, b.area, reach), thinning))
		}
	})
	return nil
}

func integers[T int16 | int32](d *ebcot.Decoder, dst []T, stride int, _ float32) {
	ebcot.Integers(d, dst, stride)
}

func (t tile) eachBlock(visit func(resolution int, band *band, b *block)) {
	for r, res := range t.resolutions {
		for _, p := range res.precincts {
			for _, g := range p.groups {
				for i := range g.blocks {
					visit(r, g.band, &g.blocks[i])
				}
			}
		}
	}
}

// affected returns the samples that depend on some coefficients of resolution r.
func (t tile) affected(r int, kind ebcot.Band, area image.Rectangle, reach int) image.Rectangle {
	for _, res := range t.resolutions[max(r, 1):] {
		odd := phase(kind)
		area = image.Rectangle{area.Min.Mul(2), area.Max.Mul(2).Add(odd.Mul(2)).Sub(image.Pt(1, 1))}.Inset(-reach).Intersect(res.area)
		kind = ebcot.LL
	}
	return area
}

// A job is a code-block to decode into its resolution's array.
type job[T wavelet.Sample] struct {
	*block
	band *band
	dst  []T
}

// render decodes a tile's code-blocks, transforms them and draws the result. It
// returns the filter's reach.
func render[T wavelet.Sample](t tile, filter wavelet.Filter[T], store func(*ebcot.Decoder, []T, int, float32), out *canvas, thinning int) int {
	arrays := make([][]T, len(t.resolutions))
	for r, res := range t.resolutions {
		arrays[r] = large.Make[T](res.area.Dx() * res.area.Dy())
	}
	var jobs []job[T]
	t.eachBlock(func(r int, band *band, b *block) {
		if b.passes > 0 && !b.lost {
			jobs = append(jobs, job[T]{b, band, arrays[r][band.offset(b.area.Min):]})
		}
	})
	inParallel(len(jobs), blockDecoders, func(d *blockDecoder, i int) {
		if j := jobs[i]; d.decode(t, j.band, j.block) {
			store(&d.Decoder, j.dst, j.band.stride, j.band.step)
		} else {
			j.lost = true
		}
	})
	for r := 1; r < len(arrays); r++ {
		area := t.resolutions[r].area
		low := bandOf(area, ebcot.LL)
		for y, width := 0, low.area.Dx(); y*width < len(arrays[r-1]); y++ {
			copy(arrays[r][low.first+y*low.stride:], arrays[r-1][y*width:][:width])
		}
		filter.Synthesise(arrays[r], area)
	}
	last := len(arrays) - 1
	draw(out, arrays[last], t.resolutions[last].area, thinning)
	return filter.Reach
}

type blockDecoder struct {
	ebcot.Decoder
	segments [][]byte
}

var blockDecoders = new(sync.Pool)

func (d *blockDecoder) decode(t tile, band *band, b *block) bool {
	segments := d.segments[:0]
	for _, c := range b.chunks {
		if data, last := slices.Clip(t.data[c.start:c.end]), len(segments)-1; c.opens {
			segments = append(segments, data)
		} else {
			segments[last] = append(segments[last], data...)
		}
	}
	ok := d.Decode(ebcot.Block{
		Width: b.area.Dx(), Height: b.area.Dy(), Band: band.kind, Style: t.coding.style, Planes: b.planes, Passes: b.passes,
	}, segments)
	if ok && t.regionShift > 0 {
		d.LowerRegion(t.regionShift)
	}
	clear(segments)
	d.segments = segments
	return ok
}

// inParallel shares n jobs among the cores. Each has a workspace from the pool.
func inParallel[W blockDecoder | ebcot.Encoder](n int, pool *sync.Pool, do func(workspace *W, job int)) {
	var next atomic.Int64
	work := func() {
		workspace, ok := pool.Get().(*W)
		if !ok {
			workspace = new(W)
		}
		defer pool.Put(workspace)
		for i := int(next.Add(1)); i <= n; i = int(next.Add(1)) {
			do(workspace, i-1)
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}
