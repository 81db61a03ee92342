// Package container takes the wrappers off a recording: gzip and zstd, and the
// headers of WAV, ZIQ, SigMF and SDRangel. It never seeks, so it reads pipes too.
package container

import (
	"errors"
	"io"

	"github.com/hritfs/hritfs/ingest/demod"
)

// MagicSize is how much of a stream's start the Is functions need.
const MagicSize = 512

// A Header is what a container says of its samples. A zero field is unknown.
type Header struct {
	Format    demod.Format
	Rate      float64 // samples per second
	Frequency float64 // of the centre of the band, in Hz
}

// errShort reports a stream that ends before its first sample.
var errShort = errors.New("the recording is too short: it ends inside its header")

// short explains a failure to read a header, given the stream's error if any.
func short(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return errShort
	}
	return err
}

// skip passes over n bytes of a header.
func skip(r io.Reader, n int64) error {
	if _, err := io.CopyN(io.Discard, r, n); err != nil {
		return short(err)
	}
	return nil
}

func hasAt(head []byte, at int, magic string) bool {
	return len(head) >= at+len(magic) && string(head[at:at+len(magic)]) == magic
}

// IsTar reports whether head starts a tar archive.
func IsTar(head []byte) bool { return hasAt(head, 257, "ustar\x00") || hasAt(head, 257, "ustar ") }

// Uncut returns a reader of r for which being cut short is a normal end.
func Uncut(r io.Reader) io.Reader { return uncut{r} }

type uncut struct{ r io.Reader }

func (u uncut) Read(dst []byte) (int, error) {
	n, err := u.r.Read(dst)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}
