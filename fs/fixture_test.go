package fs_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	iofs "io/fs"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// The test image is a full disk of three uncompressed segments.
const (
	width, lines, segments = 96, 32, 3

	channelDir = "20240101/FD/018/IR105"
)

var observedAt = time.Date(2024, 1, 1, 3, 0, 6, 0, time.UTC)

func countAt(x, y int) uint16 { return uint16(100 + 3*x + 5*y) }

func imageHeaders(channel string, number int) *xrit.Headers {
	const factor = 10212669 * width / 2750
	return &xrit.Headers{
		Structure:    &xrit.Structure{BitsPerPixel: 10, Columns: width, Lines: lines},
		Navigation:   &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: factor, LFAC: -factor, COFF: width / 2, LOFF: width / 2},
		DataFunction: "_UNIT:=KELVIN\n0:=330\n1023:=160\n",
		Annotation:   xrit.Name{Mode: "FD", Number: 18, Channel: channel, Time: observedAt, Segment: number}.String(),
		KeyNumber:    new(uint32),
		Segment:      &xrit.Segment{Number: uint8(number), Total: segments, FirstLine: uint16((number-1)*lines + 1)},
	}
}

func imageField(number int) (field []byte) {
	for i := range width * lines {
		field = binary.LittleEndian.AppendUint16(field, countAt(i%width, (number-1)*lines+i/width))
	}
	return field
}

func encode(t *testing.T, h *xrit.Headers, field []byte) xrit.File {
	t.Helper()
	data, err := h.Encode(field)
	if err != nil {
		t.Fatal(err)
	}
	return xrit.File{Data: data}
}

func imageSegment(t *testing.T, number int) xrit.File {
	t.Helper()
	return encode(t, imageHeaders("IR105", number), imageField(number))
}

func additional(kind string, fileType uint8) *xrit.Headers {
	name := xrit.Name{Additional: true, Mode: kind, Number: 1, Time: observedAt}
	return &xrit.Headers{Primary: xrit.Primary{FileType: fileType}, Annotation: name.String(), KeyNumber: new(uint32)}
}

const testKeyLine = "112 746573746b657921\n" // "testkey!"

func encrypted(t *testing.T, h *xrit.Headers, field []byte) xrit.File {
	t.Helper()
	field = append(bytes.Clone(field), make([]byte, -len(field)&7)...)
	keys.NewKey([8]byte([]byte("testkey!"))).Encrypt(field)
	h.KeyNumber = new(uint32(112))
	return encode(t, h, field)
}

func ring(t *testing.T, text string) *keys.Ring {
	t.Helper()
	r, err := keys.Parse([]byte(text), "")
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// withHole loses length bytes, starting fromEnd bytes before the file's end.
func withHole(f xrit.File, fromEnd, length int64) xrit.File {
	f.Data, f.Missing = bytes.Clone(f.Data), span.Set{{Offset: int64(len(f.Data)) - fromEnd, Length: length}}
	f.Missing.Clear(f.Data)
	return f
}

type fixture struct {
	*fs.FS
	t     *testing.T
	store *index.Store
	log   *logBuffer
}

func newFixture(t *testing.T, opt fs.Options, files ...xrit.File) fixture {
	t.Helper()
	store, err := index.Open(t.TempDir(), index.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { closeOrFail(t, store) })
	f := fixture{t: t, store: store}.reopen(opt)
	f.put(files...)
	return f
}

// reopen returns another tree over the same store.
func (f fixture) reopen(opt fs.Options) fixture {
	f.log = &logBuffer{}
	opt.Logger = slog.New(slog.NewTextHandler(f.log, nil))
	f.FS = fs.New(f.store, opt)
	f.t.Cleanup(f.Close)
	return f
}

func (f fixture) put(files ...xrit.File) {
	f.t.Helper()
	for _, file := range files {
		if _, err := f.store.Put(file); err != nil {
			f.t.Fatal(err)
		}
	}
}

func (f fixture) read(name string) []byte {
	f.t.Helper()
	data, err := iofs.ReadFile(f, name)
	if err != nil {
		f.t.Fatal(err)
	}
	return data
}

func (f fixture) stat(name string) *fs.Node {
	f.t.Helper()
	n, err := f.Lookup(name)
	if err != nil {
		f.t.Fatal(err)
	}
	return n
}

func (f fixture) names(dir string) string {
	f.t.Helper()
	entries, err := f.ReadDir(dir)
	if err != nil {
		f.t.Fatal(err)
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return strings.Join(names, " ")
}

// wantJSON compares the fields at dotted paths with their compact JSON.
func (f fixture) wantJSON(name string, want map[string]string) {
	f.t.Helper()
	for field, value := range want {
		raw := json.RawMessage(f.read(name))
		for key := range strings.SplitSeq(field, ".") {
			var object map[string]json.RawMessage
			if err := json.Unmarshal(raw, &object); err != nil {
				f.t.Fatalf("%s, %s: %v", name, field, err)
			}
			raw = object[key]
		}
		if got, _ := json.Marshal(raw); !strings.HasPrefix(string(got), value) {
			f.t.Errorf("%s has %s = %s, want %s", name, field, got, value)
		}
	}
}

// wrongCount returns the first pixel of a PNG's first rows that is not the test image's.
func wrongCount(data []byte, rows int) error {
	m, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return err
	}
	for i := range width * rows {
		x, y := i%width, i/width
		if got := m.(*image.Gray16).Gray16At(x, y).Y >> 6; got != countAt(x, y) {
			return fmt.Errorf("pixel %d,%d is %d, want %d", x, y, got, countAt(x, y))
		}
	}
	return nil
}

func closeOrFail(t *testing.T, c interface{ Close() error }) {
	t.Helper()
	if err := c.Close(); err != nil {
		t.Error(err)
	}
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
