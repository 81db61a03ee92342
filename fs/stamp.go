package fs

import (
	"crypto/sha256"
	"slices"
	"time"

	"github.com/hritfs/hritfs/fs/internal/segment"
)

// stamp tells one version of a file from the next.
type stamp struct {
	observed time.Time
	// steps counts the arrivals that made the file what it is: each reception
	// of each segment in it, and each decryption.
	steps int
	// id is a digest of all that the file is made from.
	id [32]byte
}

func segmentStamp(s *segment.Segment) stamp {
	return stamp{s.Entry.Time, 1 + s.Enrichments(), digest(digest(s.File.ID(), s.ID()), sha256.Sum256([]byte(s.KeyProblem)))}
}

func (s stamp) modTime() time.Time {
	return s.observed.Add(time.Duration(max(s.steps-1, 0)) * time.Second)
}

// join returns the stamp of a view that draws on both s and part.
func (s stamp) join(part stamp) stamp {
	if s.steps == 0 || part.observed.After(s.observed) {
		s.observed = part.observed
	}
	return stamp{s.observed, s.steps + part.steps, digest(s.id, part.id)}
}

func digest(a, b [32]byte) [32]byte { return sha256.Sum256(slices.Concat(a[:], b[:])) }
