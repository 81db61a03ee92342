package fs

import (
	"bytes"
	"encoding/binary"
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
		fresh = append(fresh, signalNode(s.signal(), s.taken.Truncate(time.Second)))
	}
	if s.status != nil {
		fresh = append(fresh, bytesNode(statusFile, padJSON(s.status()), s.taken.Truncate(time.Second)))
	}
	for i, old := range s.snapshot {
		if old.version == fresh[i].version {
			fresh[i] = old
		}
	}
	s.snapshot = fresh
	return fresh
}

func signalNode(s Signal, taken time.Time) *Node {
	render := sync.OnceValues(func() ([]byte, error) { return picture.Signal(s.Rate, s.Spectrum, s.Symbols, s.Caption) })
	content, _ := binary.Append([]byte(s.Caption), binary.LittleEndian, s.Spectrum) // floats have a fixed size
	content, _ = binary.Append(content, binary.LittleEndian, s.Symbols)
	return fileNode(signalFile, picture.SignalSize(), stamp{observed: taken, version: hash(content)}, func() reader {
		return &lazyReader{load: render}
	})
}

func padJSON(text []byte) []byte {
	text = bytes.TrimSpace(text)
	padded := bytes.Repeat([]byte{' '}, (len(text)/statusStep+1)*statusStep)
	copy(padded, text)
	padded[len(padded)-1] = '\n'
	return padded
}
