// Package cache keeps costly values within a budget of bytes, dropping those
// least recently used, and makes each once however many callers want it.
package cache

import (
	"container/list"
	"context"
	"crypto/sha256"
	"fmt"
	"sync"
)

// Key names a value. One Kind always has values of one type.
type Key struct {
	ID   [32]byte
	Kind string
	N    int
}

// ID returns the identity of something that is made from the given things,
// each of which must print all that matters about it.
func ID(format string, things ...any) [32]byte {
	return sha256.Sum256(fmt.Appendf(nil, format, things...))
}

// entryWeight is charged for each value beside its own size.
const entryWeight = 256

// Cache is safe for concurrent use.
type Cache struct {
	budget int64

	mu      sync.Mutex
	entries map[Key]*entry
	order   list.List // of *entry, the last used first; only those that are made
	used    int64
}

type entry struct {
	key   Key
	made  chan struct{}
	value any // the T of Get
	err   error
	size  int64
	place *list.Element
	// abandoned says that load failed because its caller left.
	abandoned bool
}

// New returns a cache that holds up to budget bytes, or else its newest value
// alone, which would otherwise be made again for each read of it.
func New(budget int64) *Cache { return &Cache{budget: budget, entries: map[Key]*entry{}} }

// Budget returns the most that the cache holds.
func (c *Cache) Budget() int64 { return c.budget }

// Get returns the value for key, calling load if no other caller is doing so.
// An error, or a panic in load, goes to all who were waiting and is not kept.
// The caller whose ctx ends leaves alone: if it was loading, another takes over.
func Get[T any](ctx context.Context, c *Cache, key Key, load func() (value T, size int64, err error)) (value T, err error) {
	for ctx.Err() == nil {
		e, mine := c.claim(key)
		if mine {
			func() {
				defer c.publish(e)
				e.value, e.size, e.err = load()
				e.abandoned = e.err != nil && ctx.Err() != nil
			}()
		}
		select {
		case <-e.made:
			if !e.abandoned {
				value, _ = e.value.(T)
				return value, e.err
			}
		case <-ctx.Done():
		}
	}
	return value, ctx.Err()
}

// Peek returns the value for key if it is ready. That does not count as a use.
func Peek[T any](c *Cache, key Key) (value T, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil && e.place != nil {
		value, ok = e.value.(T)
	}
	return value, ok
}

// Has reports whether the value for key is there or is being made.
func (c *Cache) Has(key Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries[key] != nil
}

// Demote makes the value for key, if it is ready, the next to be dropped.
func (c *Cache) Demote(key Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil && e.place != nil {
		c.order.MoveToBack(e.place)
	}
}

func (c *Cache) claim(key Key) (e *entry, mine bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[key]; e == nil {
		e = &entry{key: key, made: make(chan struct{})}
		c.entries[key] = e
		return e, true
	}
	if e.place != nil {
		c.order.MoveToFront(e.place)
	}
	return e, false
}

func (c *Cache) publish(e *entry) {
	if cause := recover(); cause != nil {
		e.err = fmt.Errorf("internal error, please report it: %v", cause)
	}
	defer close(e.made)
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.size += entryWeight; e.err != nil {
		delete(c.entries, e.key)
		return
	}
	e.place = c.order.PushFront(e)
	for c.used += e.size; c.used > c.budget && c.order.Len() > 1; {
		old := c.order.Remove(c.order.Back()).(*entry)
		c.used -= old.size
		delete(c.entries, old.key)
	}
}
