package record

import (
	"bytes"

	"github.com/hritfs/hritfs/codec/xrit"
)

// MayJoin reports whether two labels may be of receptions of one file. With no
// name, agreeing where both have bytes would prove too little.
func MayJoin(a, b Label) bool {
	return a.Size == b.Size && a.Name == b.Name && (a.Name != "" || a.Sum == b.Sum)
}

// Join returns what two receptions of one file hold between them, with a's
// counter. It reports false if they differ in length or in a byte that both
// have. It changes neither, and returns a itself if b adds nothing.
func Join(a, b xrit.File) (joined xrit.File, ok bool) {
	if len(a.Data) != len(b.Data) {
		return xrit.File{}, false
	}
	size := int64(len(a.Data))
	inB := b.Missing.Invert(size)
	for _, r := range a.Missing.Invert(size).Intersect(inB) {
		if !bytes.Equal(a.Data[r.Offset:r.End()], b.Data[r.Offset:r.End()]) {
			return xrit.File{}, false
		}
	}
	gained := a.Missing.Intersect(inB)
	if len(gained) == 0 {
		return a, true
	}
	joined = xrit.File{Counter: a.Counter, Data: bytes.Clone(a.Data), Missing: a.Missing.Intersect(b.Missing)}
	for _, r := range gained {
		copy(joined.Data[r.Offset:r.End()], b.Data[r.Offset:])
	}
	return joined, true
}

// maxPadding bounds what decryption adds to a file. xrit-rx adds up to 21 bytes.
const maxPadding = 32

// Twins reports whether two files are one file, encrypted and clear. Without
// the key, only their labels and heads can tell.
func Twins(a Label, aHead []byte, b Label, bHead []byte) bool {
	return a.Name == b.Name && max(a.Size-b.Size, b.Size-a.Size) <= maxPadding && Encrypted(a, aHead) != Encrypted(b, bHead)
}

// Encrypted reports whether a file's head names a key.
func Encrypted(l Label, head []byte) bool {
	h, err := xrit.Parse(head, l.Missing)
	return err == nil && h.Encrypted()
}
