package picture

import (
	"image"
	"slices"
	"sync"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
)

const (
	// A cursor lets go of what it has not used for holdBytes of output, which is
	// several tiles, or for holdTime.
	holdBytes = 2 << 20
	holdTime  = 3 * time.Second
	// sequentialBytes is more than a viewer's window at full size, so a reader
	// that has had that much and moves on to the next segment is copying.
	sequentialBytes = 4 << 20
	maxAhead        = 3
)

// cursor is the state of one open view. It holds on to the few things that its
// reader is in the middle of, so that other readers, or a tiny cache, cannot
// make it decode them again for each read.
type cursor struct {
	*Renderer

	mu        sync.Mutex
	held      []held
	delivered int64
	idle      *time.Timer
}

type held struct {
	key cache.Key
	// Of these, the one that key's kind names is set.
	thing
	usedAt int64
}

type thing struct {
	plane *plane
	band  *band
	bytes []byte
}

// hold returns a thing that the cursor has, or else loads it.
func (c *cursor) hold(key cache.Key, load func() (thing, error)) (thing, error) {
	if t, ok := c.holding(key); ok {
		return t, nil
	}
	t, err := load()
	if err != nil {
		return t, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = append(slices.DeleteFunc(c.held, func(h held) bool { return h.key == key }), held{key, t, c.delivered})
	if c.idle == nil {
		c.watchIdle(-1)
	}
	return t, nil
}

func (c *cursor) holding(key cache.Key) (thing, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i := range c.held {
		if h := &c.held[i]; h.key.N == key.N && h.key == key {
			h.usedAt = c.delivered
			return h.thing, true
		}
	}
	return thing{}, false
}

// watchIdle drops everything once a period passes with no output.
func (c *cursor) watchIdle(delivered int64) {
	c.idle = time.AfterFunc(holdTime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.idle = nil; c.delivered == delivered {
			c.held = nil
		} else if len(c.held) > 0 {
			c.watchIdle(c.delivered)
		}
	})
}

// deliver notes bytes of output.
func (c *cursor) deliver(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	const step = holdBytes / 4
	if c.delivered += int64(n); c.delivered%step < int64(n) {
		c.held = slices.DeleteFunc(c.held, func(h held) bool { return c.delivered-h.usedAt > holdBytes })
	}
}

func (c *cursor) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = nil
	return nil
}

// fullPlane returns part i of a mosaic at full size.
func (c *cursor) fullPlane(m *mosaic, i int) (*plane, error) {
	t, err := c.hold(planeKey(m.parts[i], 0), func() (t thing, err error) {
		c.mu.Lock()
		copying := c.delivered >= sequentialBytes
		c.mu.Unlock()
		if i > 0 && copying {
			if _, fromAbove := c.holding(planeKey(m.parts[i-1], 0)); fromAbove {
				c.readAhead(m, i, m.size)
			}
		}
		t.plane, err = c.plane(m.parts[i], 0)
		return t, err
	})
	return t.plane, err
}

// smallRow returns row y of a mosaic at a size below its own, or masked at its
// own, and the table for its counts. The row is nil where a segment is missing.
func (c *cursor) smallRow(m *mosaic, size image.Point, y int) ([]uint16, table, error) {
	i := m.partAt(m.middleLine(size, y))
	if i < 0 {
		return nil, nil, nil
	}
	t, err := c.hold(m.bandKey(i, size), func() (t thing, err error) {
		if _, fromAbove := c.holding(m.bandKey(i-1, size)); fromAbove {
			c.readAhead(m, i, size)
		}
		t.band, err = c.band(m, i, size)
		return t, err
	})
	if err != nil {
		return nil, nil, err
	}
	return t.band.rows[y-t.band.first], m.parts[i].table, nil
}

// readAhead starts on the parts after i, as far as there are idle cores and the
// cache would keep them until they are wanted.
func (r *Renderer) readAhead(m *mosaic, i int, size image.Point) {
	room, idle := r.cache.Budget()/4, r.cores-r.decoding.Load()
	for _, p := range m.parts[i+1 : min(i+1+maxAhead, len(m.parts))] {
		reduce := m.reduction(p, size)
		if room -= 2 * int64(p.width*p.lines); room < 0 || idle <= 0 {
			return
		}
		if i++; !r.cache.Has(planeKey(p, reduce)) && !r.cache.Has(m.bandKey(i, size)) {
			idle--
			r.inBackground(func() { _, _ = r.plane(p, reduce) }) // the reader will meet any error itself
		}
	}
}
