package fs

import (
	"bytes"
	"sync"
	"time"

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

	mu         sync.Mutex
	taken      time.Time
	statusNode *Node
	snapshot   []*Node
}

// nodes returns the current snapshot, sorted by name.
func (s *station) nodes() []*Node {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.taken) < snapshotLife {
		return s.snapshot
	}
	s.taken, s.snapshot = time.Now(), nil
	if s.signal != nil {
		s.snapshot = append(s.snapshot, s.signalNode())
	}
	if s.status != nil {
		n := bytesNode(statusFile, padJSON(s.status()), s.taken.Truncate(time.Second))
		if s.statusNode == nil || s.statusNode.version != n.version {
			s.statusNode = n
		}
		s.snapshot = append(s.snapshot, s.statusNode)
	}
	return s.snapshot
}

func (s *station) signalNode() *Node {
	render := sync.OnceValues(func() ([]byte, error) {
		signal := s.signal()
		return picture.Signal(signal.Rate, signal.Spectrum, signal.Symbols, signal.Caption)
	})
	now := stamp{observed: s.taken.Truncate(time.Second), version: uint64(s.taken.UnixNano())}
	return fileNode(signalFile, picture.SignalSize(), now, func() reader { return &lazyReader{load: render} })
}

func padJSON(text []byte) []byte {
	text = bytes.TrimSpace(text)
	padded := bytes.Repeat([]byte{' '}, (len(text)/statusStep+1)*statusStep)
	copy(padded, text)
	padded[len(padded)-1] = '\n'
	return padded
}
