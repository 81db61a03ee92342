package fuse

import (
	"sync"

	"github.com/hritfs/hritfs/fs"
)

// copyWarning is more than the largest view, and about half of an observation's.
const copyWarning = 1 << 30

// copyWatch notices a program that copies whole folders of rendered views.
type copyWatch struct {
	mu     sync.Mutex
	reader uint32
	bytes  int64
	warned bool
}

// add counts a read by a process, and reports true the first time that one
// process has read copyWarning bytes of views with no other in between.
func (w *copyWatch) add(reader uint32, kind fs.Kinds, bytes int) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.warned || kind == fs.KindXRIT || kind == fs.KindJSON {
		return false
	}
	if reader != w.reader {
		w.reader, w.bytes = reader, 0
	}
	w.bytes += int64(bytes)
	w.warned = w.bytes >= copyWarning
	return w.warned
}
