package index

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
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
	for _, p := range s.catalogue.partitions() {
		names = append(names, p.name)
	}
	slices.Sort(names)
	return names
}

// VerifyPartition reads every file of one partition and holds it to its
// checksum. Reception and reading go on meanwhile.
func (s *Store) VerifyPartition(name string) (v Verdict, err error) {
	files, err := s.catalogue.keys(keyMember+name+"/", 0)
	if errors.Is(err, ErrCorrupt) {
		return Verdict{Faults: []Fault{{catalogueName, fmt.Sprintf("the files of partition %s are unknown: %v", name, err)}}}, nil
	}
	for _, file := range files {
		e, ok, err := s.catalogue.entry(file)
		if ok && e.Partition != name || !ok && err == nil {
			continue // it has moved, or was pruned just now
		}
		if ok {
			_, err = s.Read(e)
		}
		switch {
		case err != nil && passing(err):
			return v, err
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			v.Faults = append(v.Faults, Fault{file, err.Error()})
		}
		v.Files++
	}
	return v, err
}

// VerifyCatalogue holds every block and record of the catalogue to its checksum.
func (s *Store) VerifyCatalogue() (v Verdict, _ error) {
	for _, volume := range s.catalogue.volumeNames() {
		if err := s.catalogue.check(volume); err != nil && passing(err) {
			return v, err
		} else if err != nil {
			v.Faults = append(v.Faults, Fault{catalogueName, err.Error()})
		}
	}
	return v, nil
}
