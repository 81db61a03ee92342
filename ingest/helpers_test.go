package ingest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
)

const frame = link.VCDUSize

func noise(seed byte, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func namedFile(name string, key uint32, field []byte) []byte {
	data, _ := (&xrit.Headers{Annotation: name, KeyNumber: &key}).Encode(field)
	return data
}

// segment returns a file of three packets in 23 frames.
func segment(n int) []byte {
	return namedFile(fmt.Sprintf("IMG_FD_001_IR105_20240101_001000_%02d.hrit", n), 0, noise(byte(n), 20000))
}

func transmit(tb testing.TB, c synth.Config, files ...[]byte) []byte {
	tb.Helper()
	var out bytes.Buffer
	err := synth.Transmit(tb.Context(), &out, func(yield func(xrit.File, error) bool) {
		for _, data := range files {
			if !yield(xrit.File{Data: data}, nil) {
				return
			}
		}
	}, c)
	if err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

func vcdus(tb testing.TB, files ...[]byte) []byte {
	return transmit(tb, synth.Config{Format: "vcdu"}, files...)
}

// fakeSource yields the streams sent to it. A nil one is an unreadable file.
type fakeSource struct {
	live    bool
	streams chan *source.Stream
}

func recording(streams ...*source.Stream) *fakeSource {
	s := &fakeSource{streams: make(chan *source.Stream, len(streams))}
	for _, stream := range streams {
		s.streams <- stream
	}
	close(s.streams)
	return s
}

func stream(kind source.Kind, data []byte) *source.Stream {
	return &source.Stream{Reader: bytes.NewReader(data), Name: "pass", Kind: kind}
}

func (s *fakeSource) String() string      { return "test" }
func (s *fakeSource) Live() bool          { return s.live }
func (s *fakeSource) Stats() source.Stats { return source.Stats{Done: 1, Total: 1} }

func (s *fakeSource) Streams(ctx context.Context) iter.Seq2[*source.Stream, error] {
	return func(yield func(*source.Stream, error) bool) {
		for {
			select {
			case <-ctx.Done():
				return
			case stream, ok := <-s.streams:
				var err error
				if stream == nil {
					err = io.ErrClosedPipe
				}
				if !ok || !yield(stream, err) {
					return
				}
			}
		}
	}
}

// fakeStore keeps every file, unless it is told to fail or to wait.
type fakeStore struct {
	mu    sync.Mutex
	files []xrit.File
	err   error
	gate  chan struct{}
}

func (s *fakeStore) Put(f xrit.File) (index.Result, error) {
	if s.gate != nil {
		<-s.gate
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return index.Result{}, s.err
	}
	s.files = append(s.files, f)
	return index.Result{Outcome: index.Stored, Entry: index.Entry{Path: "path", Missing: f.Missing}}, nil
}

func (s *fakeStore) fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.err = err
}

// expect checks that the store holds the files, apart from holes of these sizes.
func (s *fakeStore) expect(t *testing.T, files [][]byte, missing ...int64) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.files) != len(files) {
		t.Fatalf("%d files are stored, want %d", len(s.files), len(files))
	}
	missing = append(missing, make([]int64, len(files))...)
	for i, f := range s.files {
		want := slices.Clone(files[i])
		if f.Missing.Clear(want); !bytes.Equal(f.Data, want) || f.Missing.Total() != missing[i] {
			t.Errorf("file %d has %d bytes and lacks %v; want the %d sent, less %d", i, len(f.Data), f.Missing, len(want), missing[i])
		}
	}
}

func run(t *testing.T, opt Options, streams ...*source.Stream) (*fakeStore, Status, error) {
	t.Helper()
	p, store := newPipeline(recording(streams...), opt), &fakeStore{}
	err := p.Run(t.Context(), store)
	return store, p.Status(), err
}

func mustRun(t *testing.T, streams ...*source.Stream) (*fakeStore, Status) {
	t.Helper()
	store, status, err := run(t, Options{}, streams...)
	if err != nil {
		t.Fatal(err)
	}
	return store, status
}

func wantText(t *testing.T, got any, want string) {
	t.Helper()
	if text := fmt.Sprint(got); !strings.Contains(text, want) {
		t.Errorf("got %q, want it to say %q", text, want)
	}
}
