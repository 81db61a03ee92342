package png

import (
	"sync/atomic"

	"github.com/hritfs/hritfs/internal/rows"
)

// Sums remembers the Adler-32 of each row that has been made, so that no row is
// made again for the file's checksum. It is safe for concurrent use.
type Sums struct {
	// rows hold the complement, which is never zero: each half of a sum is below 65521.
	rows []atomic.Uint32
}

// NewSums returns the sums for an image of the given height.
func NewSums(height int) *Sums { return &Sums{make([]atomic.Uint32, height)} }

func (s *Sums) has(y int) bool { return s.rows[y].Load() != 0 }

func (s *Sums) note(y int, row []byte) {
	if !s.has(y) {
		s.rows[y].Store(^rows.Adler(row))
	}
}

// total returns the Adler-32 of all the rows, each of the given length.
func (s *Sums) total(length int) uint32 {
	var low, high uint64 = 1, 0
	for y := range s.rows {
		// A row's own sum starts from 1; here it starts from low instead.
		sum, carried := ^s.rows[y].Load(), low+rows.AdlerModulus-1
		low, high = (carried+uint64(sum&0xffff))%rows.AdlerModulus, (high+uint64(sum>>16)+carried*uint64(length))%rows.AdlerModulus
	}
	return uint32(high<<16 | low)
}
