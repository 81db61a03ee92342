// Package sample makes xRIT files for the store's tests. A file's bytes follow
// from its name, so a test can check whatever it finds in a store.
package sample

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

// Start is the time of observation 0. The others follow ten minutes apart.
var Start = time.Date(2024, 1, 1, 0, 0, 6, 0, time.UTC)

// Channels are those of the HRIT broadcast.
var Channels = []string{"IR105", "IR123", "SW038", "VI006", "WV069"}

// Segments is how many segments an image has.
const Segments = 10

// Noise returns bytes that do not compress.
func Noise(seed string, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256([]byte(seed))).Read(data) // it cannot fail
	return data
}

// Time returns the time of an observation.
func Time(observation int) time.Time { return Start.Add(time.Duration(observation) * 10 * time.Minute) }

// Name returns the annotation of a full-disk segment.
func Name(at time.Time, channel string, segment int) string {
	return xrit.Name{Mode: "FD", Number: (at.Hour()*60 + at.Minute()) / 10, Channel: channel, Time: at, Segment: segment}.String()
}

// Headers returns the headers that go with an annotation.
func Headers(annotation string) *xrit.Headers {
	h := &xrit.Headers{Annotation: annotation, TimeStamp: xrit.NewTimeStamp(Start)}
	if name, ok := xrit.ParseName(annotation); ok && !name.Additional {
		h.Structure = &xrit.Structure{BitsPerPixel: 10, Columns: 20, Lines: 2, Compression: 1}
		h.Segment = &xrit.Segment{Number: uint8(name.Segment), Total: Segments, FirstLine: uint16(2*name.Segment - 1)}
		h.DataFunction = calibration
	} else {
		h.Primary.FileType = xrit.FileText
	}
	return h
}

// calibration is long enough for the catalogue to share it between segments.
var calibration = func() string {
	var text strings.Builder
	text.WriteString("$HALFTONE:=10\n_UNIT:=KELVIN\n")
	for count := range 100 {
		fmt.Fprintf(&text, "%d:=%d.25\n", count*10, 330-count)
	}
	return text.String()
}()

// Encode returns a whole file. It panics if the headers do not fit their records.
func Encode(h *xrit.Headers, field []byte) xrit.File {
	data, err := h.Encode(field)
	if err != nil {
		panic(err)
	}
	return xrit.File{Data: data}
}

// File returns the file with an annotation, and a data field of the given size.
func File(annotation string, size int) xrit.File {
	return Encode(Headers(annotation), Noise(annotation, size))
}

// Segment returns one segment of an observation.
func Segment(observation int, channel string, segment, size int) xrit.File {
	return File(Name(Time(observation), channel, segment), size)
}

// Without returns f as it would be received with a range of bytes lost.
func Without(f xrit.File, offset, length int64) xrit.File {
	f.Data, f.Missing = bytes.Clone(f.Data), span.Of(append([]span.Range{{Offset: offset, Length: length}}, f.Missing...)...)
	f.Missing.Clear(f.Data)
	return f
}

// Encrypted returns a file like [File]'s, with a key number and other noise for its data field.
func Encrypted(annotation string, size int) xrit.File {
	h := Headers(annotation)
	h.KeyNumber = new(uint32(0x67))
	return Encode(h, Noise("encrypted "+annotation, size))
}

// Same reports whether two files are equal.
func Same(a, b xrit.File) bool {
	return a.Counter == b.Counter && bytes.Equal(a.Data, b.Data) && slices.Equal(a.Missing, b.Missing)
}

// Must ends a test at an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
