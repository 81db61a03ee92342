package index

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/hritfs/hritfs/index/internal/catalogue"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/record"
)

// Parcel is one partition, as the outbox sees it.
type Parcel struct {
	Partition string
	// Stamp rises with each write to the partition, even across a prune of its name.
	Stamp int64
	// Sent says that the present Stamp has been marked.
	Sent bool
	// Files and Bytes are what has been written since the last mark.
	Files, Bytes int64
}

// Outbox is a store as an uploader uses it; see [Store.SetOutbox].
type Outbox interface {
	Reader
	// Parcels returns every partition, in order of name, or nil if the store has
	// no outbox. It opens no database.
	Parcels() ([]Parcel, error)
	// Entries returns the files of a partition, or none if it was pruned. If the
	// catalogue has lost some, it returns the others and [ErrCorrupt].
	Entries(partition string) ([]Entry, error)
	// MarkSent records, for good, that all that a parcel from Parcels held has
	// been sent. A partition that was written to since then stays unsent.
	MarkSent(Parcel) error
}

// SetOutbox makes the store the outbox of a destination, until its file OUTBOX is
// deleted. Whoever then enforces a limit spares what has not been sent there,
// unless the disk is full. What was sent to another destination counts as unsent.
func (s *Store) SetOutbox(destination string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return fs.ErrClosed
	}
	return s.loadOutbox(destination)
}

// loadOutbox reads the destination, or replaces it with one that is not empty.
func (s *Store) loadOutbox(destination string) error {
	text, err := os.ReadFile(s.path(outboxName))
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if line := destination + "\n"; err == nil && destination != "" && string(text) != line {
		text, err = []byte(line), disk.WriteFile(s.path(outboxName), line)
	}
	if err != nil {
		return fmt.Errorf("cannot tell or record where the store is uploaded to: %w", err)
	}
	if len(text) == 0 {
		s.outbox.Store(0)
	} else {
		s.outbox.Store(max(record.Checksum(text, nil), 1))
	}
	return nil
}

func parcelOf(p catalogue.Partition, outbox uint32) Parcel {
	switch {
	case p.Files == 0 || p.Sent.To == outbox && p.Sent.Written == p.Written:
		return Parcel{Partition: p.Name, Stamp: p.Written, Sent: true}
	case p.Sent.To == outbox:
		return Parcel{Partition: p.Name, Stamp: p.Written, Files: p.Sent.Files, Bytes: p.Sent.Bytes}
	}
	return Parcel{Partition: p.Name, Stamp: p.Written, Files: p.Files, Bytes: p.Bytes}
}

// Parcels implements [Outbox].
func (s *Store) Parcels() (parcels []Parcel, _ error) {
	if outbox := s.outbox.Load(); outbox != 0 {
		for _, p := range s.catalogue.Partitions("") {
			parcels = append(parcels, parcelOf(p, outbox))
		}
	}
	return parcels, nil
}

// Entries implements [Outbox].
func (s *Store) Entries(partition string) ([]Entry, error) {
	s.mu.Lock()
	err := s.catchUp() // or else a stamp would cover a file that is not listed
	if s.mu.Unlock(); err != nil {
		return nil, err
	}
	entries, faults, err := s.members(partition)
	if err == nil && len(faults) > 0 {
		err = fmt.Errorf("the list of partition %s is %w: %s", partition, ErrCorrupt, faults[0].Cause)
	}
	return entries, err
}

// MarkSent implements [Outbox].
func (s *Store) MarkSent(sent Parcel) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	outbox := s.outbox.Load()
	p, known := s.catalogue.Partition(sent.Partition)
	if !known || outbox == 0 || sent.Stamp > p.Written || p.Sent.To == outbox && p.Sent.Written >= sent.Stamp {
		return nil
	}
	now := parcelOf(p, outbox)
	if p.Sent = (catalogue.Mark{To: outbox, Written: sent.Stamp}); sent.Stamp < p.Written {
		p.Sent.Files, p.Sent.Bytes = max(now.Files-sent.Files, 1), max(now.Bytes-sent.Bytes, 0)
	}
	return s.catalogue.SetPartition(p)
}
