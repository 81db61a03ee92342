package index

import (
	"slices"
	"sync"
	"time"
)

// journalLength is how many changes a reader may fall behind and still be told
// which folders they touched: about three hours of HRIT.
const journalLength = 1024

// journal numbers a store's changes, and remembers the last few.
type journal struct {
	mu         sync.Mutex
	generation uint64
	// recent holds the folders of each change since the last that touched all.
	recent [][]string
}

// newJournal starts at the clock, so that generations do not repeat when another process takes the store over.
func newJournal() *journal { return &journal{generation: uint64(time.Now().UnixNano())} }

// add notes a change to some folders, or to all if none is named.
func (j *journal) add(folders ...string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.generation++
	if len(folders) == 0 {
		j.recent = nil
	} else {
		j.recent = append(j.recent[max(len(j.recent)+1-journalLength, 0):], folders)
	}
}

// Generation implements [Reader].
func (s *Store) Generation() uint64 {
	s.changes.mu.Lock()
	defer s.changes.mu.Unlock()
	return s.changes.generation
}

// Changes implements [Finder].
func (s *Store) Changes(since uint64) (Changes, error) {
	j := s.changes
	j.mu.Lock()
	defer j.mu.Unlock()
	behind := j.generation - since // it wraps round for a generation from the future
	if behind > uint64(len(j.recent)) {
		return Changes{Generation: j.generation, All: true}, nil
	}
	folders := slices.Concat(j.recent[len(j.recent)-int(behind):]...)
	slices.Sort(folders)
	return Changes{Generation: j.generation, Folders: slices.Compact(folders)}, nil
}
