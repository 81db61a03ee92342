package jpeg2000

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hritfs/hritfs/codec/jpeg2000/internal/ebcot"
)

type blockDecoder struct {
	ebcot.Decoder
	segments [][]byte
}

var blockDecoders = new(sync.Pool)

// decode returns how many passes it decoded, which is none if they are corrupt.
func (d *blockDecoder) decode(t *tile, band *band, b *block) (passes int) {
	segments := d.segments[:0]
	for _, c := range b.chunks {
		if data, last := slices.Clip(t.data[c.start:c.end]), len(segments)-1; c.opens {
			segments = append(segments, data)
		} else {
			segments[last] = append(segments[last], data...)
		}
	}
	last := b.chunks[len(b.chunks)-1]
	coded := ebcot.Block{Width: b.area.Dx(), Height: b.area.Dy(), Band: band.kind, Style: t.coding.style, Planes: b.planes, Passes: last.passes}
	if last.cut {
		passes = d.DecodeStart(coded, segments)
	} else if d.Decode(coded, segments) {
		passes = last.passes
	}
	if passes > 0 && t.regionShift > 0 {
		d.LowerRegion(t.regionShift)
	}
	clear(segments)
	d.segments = segments
	return passes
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
