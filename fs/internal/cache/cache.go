// Package cache keeps costly values within a budget of bytes, dropping those
// least recently used, and makes each once however many callers want it.
package cache

import (
	"container/list"
	"fmt"
	"sync"
)

// Key names a value. One Kind always has values of one type.
type Key struct {
	ID   [32]byte
	Kind string
	N    int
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
}

// New returns a cache that holds up to budget bytes.
func New(budget int64) *Cache { return &Cache{budget: budget, entries: map[Key]*entry{}} }

// Budget returns the most that the cache holds.
func (c *Cache) Budget() int64 { return c.budget }

// Get returns the value for key, calling load if no other caller is doing so.
// An error, or a panic in load, goes to all who were waiting and is not kept.
func Get[T any](c *Cache, key Key, load func() (value T, size int64, err error)) (T, error) {
	e, mine := c.claim(key)
	if mine {
		func() {
			defer c.settle(e)
			e.value, e.size, e.err = load()
		}()
	}
	<-e.made
	value, _ := e.value.(T)
	return value, e.err
}

// Has reports whether the value for key is there or is being made.
func (c *Cache) Has(key Key) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries[key] != nil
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

func (c *Cache) settle(e *entry) {
	if cause := recover(); cause != nil {
		e.err = fmt.Errorf("internal error, please report it: %v", cause)
	}
	defer close(e.made)
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.size += entryWeight; e.err != nil || e.size > c.budget {
		delete(c.entries, e.key)
		return
	}
	e.place = c.order.PushFront(e)
	for c.used += e.size; c.used > c.budget; {
		old := c.order.Remove(c.order.Back()).(*entry)
		c.used -= old.size
		delete(c.entries, old.key)
	}
}
