package segment

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/content"
	"github.com/hritfs/hritfs/index"
)

// Loader makes segments from the entries of one store.
type Loader struct {
	store index.Reader
	keys  *keys.Ring
	log   *slog.Logger

	mu     sync.Mutex
	logged map[string]bool

	lastCalibration atomic.Pointer[dataFunction]
}

// maxLogged bounds the distinct key problems that are logged, since key numbers
// come from the air.
const maxLogged = 64

// maxHeaders bounds the headers that are parsed and shown. Real ones have about
// 20 kB, nearly all in one record, and a record has at most 64 kB.
const maxHeaders = 96 << 10

// NewLoader returns a loader that decrypts with the keys of ring, which may be nil.
func NewLoader(store index.Reader, ring *keys.Ring, log *slog.Logger) *Loader {
	return &Loader{store: store, keys: ring, log: log, logged: map[string]bool{}}
}

// Load reads a file's headers from the catalogue. A file whose headers make no
// sense is still served as it is, with a Problem. An error is the store's.
func (l *Loader) Load(f File) (s *Segment, err error) {
	if len(f.Copies) > 1 {
		s, err = l.loadTwins(f)
	} else {
		s, err = l.loadCopy(f, f.Copies[0])
	}
	if err == nil && s.KeyProblem != "" && l.firstTime(s.KeyProblem) {
		l.log.Warn("files stay encrypted", "cause", s.KeyProblem, "first", f.Path)
	}
	return s, err
}

func (l *Loader) loadCopy(f File, e index.Entry) (*Segment, error) {
	s, head, err := l.parse(f, e)
	if err != nil || s.Headers == nil {
		return s, err
	}
	switch h := s.Headers; {
	case h.Foreign() != "": // its key header means something else
	case h.Encrypted():
		err = l.unlock(s, head, *h.KeyNumber)
	case keyHeaderUnread(h) && !content.Clear(s.fieldHead(head, e.Missing)):
		err = l.borrowKey(s, head)
	default:
		s.Head = s.fieldHead(head, e.Missing)
	}
	return s, err
}

func (l *Loader) parse(f File, e index.Entry) (*Segment, []byte, error) {
	head, err := l.store.Head(e)
	if err != nil {
		return nil, nil, err
	}
	s := &Segment{File: f, Entry: f.Entry(), Missing: e.Missing, stored: e, loader: l}
	s.Entry.Size, s.Entry.Missing, s.Entry.Sum = e.Size, e.Missing, e.Sum
	switch h, err := xrit.Parse(head, e.Missing); {
	case err != nil:
		s.Problem = err.Error()
	case h.Primary.HeaderLength > maxHeaders:
		s.Problem = fmt.Sprintf("the headers take %d bytes; the limit is %d", h.Primary.HeaderLength, maxHeaders)
	default:
		s.Headers, s.Problem = h, h.Problem
	}
	return s, head, nil
}

func (l *Loader) firstTime(problem string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.logged[problem] || len(l.logged) == maxLogged {
		return false
	}
	l.logged[problem] = true
	return true
}
