package fs

import (
	"context"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
)

// maxChanged bounds the folders whose changes are told apart, about a day's worth.
const maxChanged = 1024

// changes follows the store, to know which listings still hold.
type changes struct {
	store index.Reader

	mu         sync.Mutex
	generation uint64
	// count is how often the store has been seen to change. all is the count at
	// which every folder last did, and folders has those that have since.
	count, all int
	folders    map[string]int
}

// catchUp asks the store what has changed. One that cannot tell has changed everywhere.
func (c *changes) catchUp() {
	c.mu.Lock()
	since := c.generation
	c.mu.Unlock()
	var news index.Changes
	var err error
	finder, ok := c.store.(index.Finder)
	if ok {
		news, err = finder.Changes(since)
	}
	if !ok || err != nil {
		news = index.Changes{Generation: c.store.Generation(), All: true}
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if news.Generation == c.generation {
		return
	}
	if c.count++; c.generation == since { // else another caller came between, and the next will tell who was later
		c.generation = news.Generation
	}
	if news.All || c.folders == nil || len(c.folders) > maxChanged {
		c.all, c.folders = c.count, map[string]int{}
	}
	for _, dir := range news.Folders {
		c.folders[dir] = c.count
	}
}

// ofStore returns a number that changes with anything in the store.
func (c *changes) ofStore() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.count
}

// ofFolder returns a number that changes with one folder's listing.
func (c *changes) ofFolder(dir string) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return max(c.all, c.folders[dir])
}

// pollInterval is how often Await asks the store, which may be another process's.
const pollInterval = 200 * time.Millisecond

// Await returns once the tree differs from how it was at a generation that an
// earlier call returned, or at once for 0. The station's own files do not count.
func (t *FS) Await(ctx context.Context, generation uint64) (uint64, error) {
	for {
		t.changes.catchUp()
		if now := uint64(t.changes.ofStore()) + 1; now != generation {
			return now, nil
		}
		select {
		case <-ctx.Done():
			return generation, ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}
