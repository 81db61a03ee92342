package web

import (
	"context"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// The test image is a full disk of two uncompressed segments, which cools from west to east.
const (
	side       = 400
	channelDir = "20240101/FD/018/IR105"
)

var observedAt = time.Date(2024, 1, 1, 3, 0, 6, 0, time.UTC)

func encode(t testing.TB, h xrit.Headers, field []byte) xrit.File {
	t.Helper()
	h.KeyNumber = new(uint32)
	data, err := h.Encode(field)
	check(t, err)
	return xrit.File{Data: data}
}

func disk(t testing.TB, at time.Time) (files []xrit.File) {
	const factor = 10212669 * side / 2750
	var field []byte
	for i := range side * side / 2 {
		field = binary.LittleEndian.AppendUint16(field, uint16(100+i%side))
	}
	for i := range 2 {
		files = append(files, encode(t, xrit.Headers{
			Structure:    &xrit.Structure{BitsPerPixel: 10, Columns: side, Lines: side / 2},
			Navigation:   &xrit.Navigation{Projection: "GEOS(128.2)", CFAC: factor, LFAC: -factor, COFF: side / 2, LOFF: side / 2},
			DataFunction: "_UNIT:=KELVIN\n0:=330\n1023:=160\n",
			Annotation:   xrit.Name{Mode: "FD", Number: at.Hour()*6 + at.Minute()/10, Channel: "IR105", Time: at, Segment: i + 1}.String(),
			Segment:      &xrit.Segment{Number: uint8(i + 1), Total: 2, FirstLine: uint16(i*side/2 + 1)},
		}, field))
	}
	return files
}

func textFile(t testing.TB, name, text string) xrit.File {
	return encode(t, xrit.Headers{Primary: xrit.Primary{FileType: xrit.FileText}, Annotation: name}, []byte(text))
}

var errDisk = errors.New("the disk is failing")

// failingStore fails to read files, or to list the folder of the test image, while told to.
type failingStore struct {
	*index.Store
	unreadable, unlistable atomic.Bool
}

func (s *failingStore) Read(e index.Entry) (xrit.File, error) {
	if s.unreadable.Load() {
		return xrit.File{}, errDisk
	}
	return s.Store.Read(e)
}

func (s *failingStore) List(dir string) (index.Listing, error) {
	listing, err := s.Store.List(dir)
	if s.unlistable.Load() && dir == channelDir {
		listing.Files, err = listing.Files[:1], errDisk
	}
	return listing, err
}

type fixture struct {
	*Server
	t     testing.TB
	store *failingStore
}

// newFixture serves the test image.
func newFixture(t testing.TB, opt Options) fixture {
	t.Helper()
	store, err := index.Open(t.TempDir(), index.Options{})
	check(t, err)
	f := fixture{t: t, store: &failingStore{Store: store}}
	regions, err := fs.ParseRegions("korea")
	check(t, err)
	f.Server = New(fs.New(f.store, fs.Options{Regions: regions}), opt)
	t.Cleanup(func() {
		f.tree.Close()
		check(t, store.Close())
	})
	f.put(disk(t, observedAt)...)
	return f
}

func (f fixture) put(files ...xrit.File) {
	f.t.Helper()
	for _, file := range files {
		_, err := f.store.Put(file)
		check(f.t, err)
	}
}

// listen returns the address of the server on loopback.
func (f fixture) listen() string {
	server := httptest.NewServer(f)
	f.t.Cleanup(server.Close)
	return server.URL
}

// ask takes a request such as "GET /", and headers such as "Depth: 1".
func (f fixture) ask(request string, headers ...string) *httptest.ResponseRecorder {
	return f.askWithin(context.Background(), request, headers...)
}

func (f fixture) askWithin(ctx context.Context, request string, headers ...string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r, w := httptest.NewRequestWithContext(ctx, method, target, nil), httptest.NewRecorder()
	for _, header := range append([]string{"Host: localhost:8080"}, headers...) {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	r.Host = r.Header.Get("Host")
	f.ServeHTTP(w, r)
	return w
}

func (f fixture) want(status int, request string, headers ...string) *httptest.ResponseRecorder {
	f.t.Helper()
	w := f.ask(request, headers...)
	if w.Code != status {
		f.t.Fatalf("%s %q gives %d, want %d: %.200s", request, headers, w.Code, status, w.Body)
	}
	return w
}

func (f fixture) text(target string) string {
	f.t.Helper()
	return f.want(http.StatusOK, "GET "+target).Body.String()
}

func decode(t testing.TB, r io.Reader) (image.Image, string) {
	t.Helper()
	m, format, err := image.Decode(r)
	check(t, err)
	return m, format
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
