package segment

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/content"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/internal/layout"
)

// keyHeaderUnread reports whether the file may have a key header that Parse could not read.
func keyHeaderUnread(h *xrit.Headers) bool {
	malformed := slices.ContainsFunc(h.Other, func(r xrit.Record) bool { return r.Type == xrit.TypeKey })
	return h.KeyNumber == nil && (h.Problem != "" || malformed)
}

// unlock gives the segment the key with a number, or a KeyProblem.
func (l *Loader) unlock(s *Segment, head []byte, number uint32) error {
	key, ok := l.keys.Key(number)
	if !ok {
		s.KeyProblem = l.explainNoKey(number)
		return nil
	}
	plain := s.decryptHead(head, key)
	if s.Field().Length > 0 && !content.Clear(plain) {
		if proven, err := l.opensOthers(s, number, key); !proven {
			s.Provisional = true
			s.KeyProblem = fmt.Sprintf("wrong key: key %d (%#x) does not decrypt this file; "+
				"check that the key file is current and, for a key message, the --station-mac", number&0xffff, number&0xffff)
			return err
		}
	}
	s.key, s.unlocked, s.Head, s.Missing = key, true, plain, s.undecryptable()
	return nil
}

// borrowKey takes a file that lost its key header to be encrypted as the other
// segments in its folder are, if they agree.
func (l *Loader) borrowKey(s *Segment, head []byte) error {
	others, fault := l.witnesses(path.Dir(s.File.Path))
	switch s.Provisional = true; {
	case len(others) == 0 || slices.ContainsFunc(others, func(w witness) bool { return w.number != others[0].number }):
		s.KeyProblem = "the key header could not be read and the data looks encrypted; a second reception may mend it"
		return fault
	case others[0].number != 0:
		return l.unlock(s, head, others[0].number)
	}
	s.unlocked, s.Head = true, s.fieldHead(head, s.Missing)
	return nil
}

// opensOthers reports whether key opens a file that names it, beside s or in one
// of the newest images. That settles it for a file whose own first bytes are
// lost or look like noise.
func (l *Loader) opensOthers(s *Segment, number uint32, key *keys.Key) (bool, error) {
	latest, fault := l.store.Latest()
	for _, dir := range slices.Insert(slices.Sorted(maps.Values(latest)), 0, path.Dir(s.File.Path)) {
		others, _ := l.witnesses(dir) // damage to another file proves nothing
		for _, w := range others {
			if uint16(w.number) == uint16(number) && content.Clear(w.decryptHead(w.head, key)) {
				return true, nil
			}
		}
	}
	return false, fault
}

// maxWitnesses is enough for some to have the start of their data.
const maxWitnesses = 4

// A witness is a segment whose encryption is known.
type witness struct {
	*Segment
	head   []byte
	number uint32 // 0 if it is clear
}

// witnesses returns the first few in a folder, and the store's first error.
func (l *Loader) witnesses(dir string) (found []witness, fault error) {
	if layout.KindOf(dir) == layout.OtherFolder { // its files have nothing in common
		return nil, nil
	}
	listing, fault := l.store.List(dir)
	for _, e := range listing.Files {
		s, head, err := l.parse(File{e.Path, []index.Entry{e}}, e)
		if fault = cmp.Or(fault, err); err == nil && s.Headers != nil && !keyHeaderUnread(s.Headers) {
			found = append(found, witness{s, head, *cmp.Or(s.Headers.KeyNumber, new(uint32))})
		}
		if len(found) == maxWitnesses {
			break
		}
	}
	return found, fault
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
