package segment

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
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
	switch {
	case s.Headers.Foreign() != "": // its key header means something else
	case s.Headers.Encrypted():
		if err := l.unlock(s, head); err != nil {
			return nil, err
		}
	case keyHeaderUnread(s.Headers) && !content.Clear(s.fieldHead(head, e.Missing)):
		s.KeyProblem = "the key header could not be read and the data looks encrypted; a second reception may mend it"
	default:
		s.Head = s.fieldHead(head, e.Missing)
	}
	return s, nil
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

// keyHeaderUnread reports whether the file may have a key header that Parse could not read.
func keyHeaderUnread(h *xrit.Headers) bool {
	malformed := slices.ContainsFunc(h.Other, func(r xrit.Record) bool { return r.Type == xrit.TypeKey })
	return h.KeyNumber == nil && (h.Problem != "" || malformed)
}

// unlock gives the segment its key, or a KeyProblem.
func (l *Loader) unlock(s *Segment, head []byte) error {
	number := *s.Headers.KeyNumber
	key, ok := l.keys.Key(number)
	if !ok {
		s.KeyProblem = l.explainNoKey(number)
		return nil
	}
	plain := s.decryptHead(head, key)
	if s.Field().Length > 0 && !content.Clear(plain) {
		if proven, err := l.opensLatest(number, key); !proven {
			s.Provisional = true
			s.KeyProblem = fmt.Sprintf("wrong key: key %d (%#x) does not decrypt this file; "+
				"check that the key file is current and, for a key message, the --station-mac", number&0xffff, number&0xffff)
			return err
		}
	}
	s.key, s.unlocked, s.Head, s.Missing = key, true, plain, s.undecryptable()
	return nil
}

func (l *Loader) explainNoKey(number uint32) string {
	number &= 0xffff
	switch {
	case l.keys.NeedsMAC():
		return fmt.Sprintf("key %d (%#x) is locked: the key file is a KMA key message, "+
			"so give the station's MAC address with --station-mac", number, number)
	case l.keys.Len() == 0:
		return fmt.Sprintf("no key: the file needs key %d (%#x); give your key file from KMA with --keys", number, number)
	}
	return fmt.Sprintf("no key: the key file has no key %d (%#x); ask KMA for a current one", number, number)
}

// decryptHead returns the clear start of the data field.
func (s *Segment) decryptHead(head []byte, key *keys.Key) []byte {
	head = slices.Clone(head)
	start := int(s.Field().Offset)
	if start >= len(head) {
		return nil
	}
	key.Decrypt(head[start:])
	return s.fieldHead(head[:len(head)-(len(head)-start)%8], s.undecryptable())
}

// opensLatest reports whether key opens one of the newest images that name it.
// That settles it for a file whose own first bytes are lost or look like noise.
func (l *Loader) opensLatest(number uint32, key *keys.Key) (bool, error) {
	latest, err := l.store.Latest()
	for _, dir := range slices.Sorted(maps.Values(latest)) {
		listing, _ := l.store.List(dir) // damage to another image proves nothing
		for _, e := range listing.Files[:min(len(listing.Files), 2)] {
			s, head, err := l.parse(File{e.Path, []index.Entry{e}}, e)
			if err == nil && s.Headers != nil && s.Headers.Encrypted() && uint16(*s.Headers.KeyNumber) == uint16(number) &&
				content.Clear(s.decryptHead(head, key)) {
				return true, nil
			}
		}
	}
	return false, err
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
