package synth

import (
	"errors"
	"iter"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
)

// Scene describes a made-up observation. The zero value is the demo's.
type Scene struct {
	Time      time.Time
	Size      int
	Channels  []string
	Codec     string
	Key       interface{ Encrypt(field []byte) }
	KeyNumber uint32
	Seed      uint64
}

// Check returns the error that [Observation] would give for s.
func (s Scene) Check() error { return nil }

// Files returns the number of files in the observation.
func (s Scene) Files() int { return 51 }

// Observation makes the files of one observation.
func Observation(Scene) iter.Seq2[xrit.File, error] {
	return func(yield func(xrit.File, error) bool) { yield(xrit.File{}, errors.ErrUnsupported) }
}
