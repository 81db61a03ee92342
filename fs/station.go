package fs

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"

	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/picture"
)

const (
	signalFile = "signal.png"
	statusFile = "status.json"

	// snapshotLife is how long the station's files stay the same.
	snapshotLife = time.Second
	// statusStep is what the size of status.json is rounded up to, so that it
	// seldom changes between a reader's stat and its open.
	statusStep = 512
)

// Signal is what signal.png shows.
type Signal struct {
	// Rate is the width of the spectrum in Hz.
	Rate float64
	// Spectrum holds power in dB, lowest frequency first.
	Spectrum []float32
	// Symbols are recent received symbols, scaled to unit amplitude.
	Symbols []complex64
	Caption string
}

// station makes the files that describe the receiver rather than the store.
type station struct {
	status func() []byte
	signal func() Signal
	files  *cache.Cache

	mu       sync.Mutex
	taken    time.Time
	snapshot []*Node
}

// nodes returns the current snapshot, sorted by name. A file whose content has
// not changed keeps its time.
func (s *station) nodes() []*Node {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.taken) < snapshotLife {
		return s.snapshot
	}
	s.taken = time.Now()
	var fresh []*Node
	if s.signal != nil {
		fresh = append(fresh, s.signalNode(s.signal()))
	}
	if s.status != nil {
		fresh = append(fresh, s.statusNode(s.status()))
	}
	for i, old := range s.snapshot {
		if old.version == fresh[i].version {
			fresh[i] = old
		}
	}
	s.snapshot = fresh
	return fresh
}

func (s *station) signalNode(signal Signal) *Node {
	shown, _ := binary.Append([]byte(signal.Caption), binary.LittleEndian, signal.Spectrum) // floats have a fixed size
	shown, _ = binary.Append(shown, binary.LittleEndian, signal.Symbols)
	id := sha256.Sum256(shown)
	version := stamp{observed: s.taken.Truncate(time.Second), id: id}
	return fileNode(signalFile, picture.SignalSize(), version, cachedContent(s.files, cache.Key{ID: id, Kind: signalFile}, func(context.Context) ([]byte, error) {
		return picture.Signal(signal.Rate, signal.Spectrum, signal.Symbols, signal.Caption)
	}))
}

func (s *station) statusNode(text []byte) *Node {
	text = bytes.TrimSpace(text)
	return bytesNode(statusFile, pad(text, (len(text)/statusStep+1)*statusStep), s.taken.Truncate(time.Second))
}
