package index

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/hritfs/hritfs/index/internal/disk"
)

// Fault is one thing that is wrong with a store.
type Fault struct {
	// Path is the file's place in the tree, or "catalogue".
	Path  string `json:"path"`
	Cause string `json:"cause"`
}

// Verdict is the result of checking one partition or the catalogue.
type Verdict struct {
	Files  int64
	Faults []Fault
}

// Partitions returns the names of the partitions, in order.
func (s *Store) Partitions() (names []string) {
	for _, p := range s.catalogue.Partitions("") {
		names = append(names, p.Name)
	}
	return names
}

// VerifyPartition reads every file of one partition and holds it to its
// checksum. Reception and reading go on meanwhile.
func (s *Store) VerifyPartition(name string) (Verdict, error) {
	entries, faults, err := s.members(name)
	v := Verdict{Faults: faults}
	for _, e := range entries {
		switch _, err := s.Read(e); {
		case disk.Transient(err):
			return v, err
		case errors.Is(err, fs.ErrNotExist):
			continue // it was pruned just now
		case err != nil:
			v.Faults = append(v.Faults, Fault{e.Path, err.Error()})
		}
		v.Files++
	}
	return v, err
}

// members returns a partition's files, and holds their number to the one in the
// catalogue's root, which shows a day or a root that has lost its last writes.
func (s *Store) members(name string) (entries []Entry, faults []Fault, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	labels, damaged, err := s.catalogue.Members(name)
	if errors.Is(err, ErrCorrupt) {
		return nil, []Fault{{catalogueName, fmt.Sprintf("the files of partition %s are unknown: %v", name, err)}}, nil
	} else if err != nil {
		return nil, nil, err
	}
	for _, file := range slices.Sorted(maps.Keys(damaged)) {
		faults = append(faults, Fault{file, damaged[file].Error()})
	}
	p, _ := s.catalogue.Partition(name)
	if len(faults) == 0 && int64(len(labels)) != p.Files && !s.catalogue.Behind() && !s.partitions.IsRetired(name) {
		faults = append(faults, Fault{catalogueName, fmt.Sprintf("it lists %d files of partition %s and counts %d; run hritfs verify --repair", len(labels), name, p.Files)})
	}
	return entriesOf(labels), faults, nil
}

// VerifyCatalogue holds every block and record of the catalogue to its checksum.
func (s *Store) VerifyCatalogue() (v Verdict, _ error) {
	damage, err := s.catalogue.Check()
	for _, cause := range damage {
		v.Faults = append(v.Faults, Fault{catalogueName, cause.Error()})
	}
	return v, err
}
