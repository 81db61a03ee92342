package catalogue

import (
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/index/internal/kv"
)

// Partition is the summary of one. The catalogue keeps them all in memory.
type Partition struct {
	Name  string `json:"-"`
	Files int64  `json:"files"`
	// Undated counts the files whose time is that of their reception.
	Undated int64 `json:"undated,omitempty"`
	// Bytes is its size on disk, as of its last write.
	Bytes  int64     `json:"bytes"`
	Oldest time.Time `json:"oldest"`
	Newest time.Time `json:"newest"`
	// Received is the clock at its last write. Written is that clock in
	// microseconds, raised where need be to pass every earlier write to the store.
	Received time.Time `json:"received"`
	Written  int64     `json:"written,omitempty"`
	Sent     Mark      `json:"sent,omitzero"`
}

// Mark says how much of a partition has been uploaded.
type Mark struct {
	// To is the checksum of the destination's name, and Written the last write that has gone there.
	To      uint32 `json:"to"`
	Written int64  `json:"written"`
	// Files and Bytes have been written since.
	Files int64 `json:"files,omitempty"`
	Bytes int64 `json:"bytes,omitempty"`
}

// completed works out the fields that format 1 allows to be absent.
func (p Partition) completed() Partition {
	if p.Written == 0 && p.Files > 0 {
		p.Written = max(p.Received.UnixMicro(), 1)
		if p.Newest.Equal(p.Received.Truncate(time.Second)) {
			p.Undated = p.Files
		}
	}
	return p
}

func (c *Catalogue) search(name string) (int, bool) {
	return slices.BinarySearchFunc(c.partitions, name, func(p Partition, name string) int { return strings.Compare(p.Name, name) })
}

// Partition returns a summary, which is empty but for its name if the partition is unknown.
func (c *Catalogue) Partition(name string) (_ Partition, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i, known := c.search(name); known {
		return c.partitions[i], true
	}
	return Partition{Name: name}, false
}

// Partitions returns the summaries whose names have a prefix, by name.
func (c *Catalogue) Partitions(prefix string) []Partition {
	c.mu.Lock()
	defer c.mu.Unlock()
	from, _ := c.search(prefix)
	to, _ := c.search(prefix + "\xff")
	return slices.Clone(c.partitions[from:to])
}

// NextWrite returns the Written of a write at the given time.
func (c *Catalogue) NextWrite(clock time.Time) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastWrite = max(c.lastWrite+1, clock.UnixMicro())
	return c.lastWrite
}

// SetPartition writes a summary.
func (c *Catalogue) SetPartition(p Partition) error { return c.writePartition(p) }

// writePartition writes a summary together with other changes.
func (c *Catalogue) writePartition(p Partition, changes ...kv.Change) error {
	committed, err := c.write(append(changes, setJSON(keyPartition+p.Name, p))...)
	if committed {
		c.remember(p)
	}
	return err
}

func (c *Catalogue) remember(p Partition) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastWrite = max(c.lastWrite, p.Written)
	if i, known := c.search(p.Name); known {
		c.partitions[i] = p
	} else {
		c.partitions = slices.Insert(c.partitions, i, p)
	}
}

func (c *Catalogue) forget(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i, known := c.search(name); known {
		c.partitions = slices.Delete(c.partitions, i, i+1)
	}
}
