package source

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data) // it cannot fail
	return data
}

// vcdus returns frames of random data.
func vcdus(n int) (frames []byte) {
	for i, zone := range slices.Collect(slices.Chunk(noise(n*ccsds.ZoneSize), ccsds.ZoneSize)) {
		frames = append(ccsds.FrameHeader{Master: ccsds.GK2A, Count: uint32(i), Pointer: ccsds.NoHeader}.Append(frames), zone...)
	}
	return frames
}

func cadus(n int, randomise bool) (data []byte) {
	for frame := range slices.Chunk(vcdus(n), link.VCDUSize) {
		data = link.AppendCADU(data, frame, randomise)
	}
	return data
}

// signal returns n frames on the air, at 8 dB unless c says otherwise.
func signal(tb testing.TB, n int, c modulate.Config) []byte {
	tb.Helper()
	if c.EsN0 == 0 {
		c.EsN0 = 8
	}
	var out bytes.Buffer
	w, err := modulate.NewWriter(&out, c)
	must(tb, err)
	for frame := range slices.Chunk(vcdus(n), link.VCDUSize) {
		must(tb, w.WriteFrame(frame))
	}
	must(tb, w.Flush())
	return out.Bytes()
}

func xritFile(tb testing.TB) []byte {
	tb.Helper()
	file, err := (&xrit.Headers{Annotation: "ADD_ANT_001_20240101_000000_00.hrit"}).Encode(noise(2000))
	must(tb, err)
	return file
}

func gzipped(tb testing.TB, data []byte) []byte {
	tb.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write(data)
	must(tb, err)
	must(tb, w.Close())
	return out.Bytes()
}

func zstded(tb testing.TB, data []byte) []byte {
	tb.Helper()
	w, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	must(tb, err)
	return w.EncodeAll(data, nil)
}

type file struct {
	name string
	data []byte
}

func tarred(tb testing.TB, files ...file) []byte {
	tb.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, f := range files {
		must(tb, w.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.data))}))
		_, err := w.Write(f.data)
		must(tb, err)
	}
	must(tb, w.Close())
	return out.Bytes()
}

func littleEndian(values ...uint32) (data []byte) {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, v)
	}
	return data
}

func wav(bits, rate uint32, samples []byte) []byte {
	return slices.Concat([]byte("RIFF\x00\x00\x00\x00WAVEfmt "), littleEndian(16, 2<<16|1, rate, 0, bits<<16),
		[]byte("data"), littleEndian(uint32(len(samples))), samples)
}

// folder writes files into a new folder.
func folder(tb testing.TB, files ...file) string {
	tb.Helper()
	dir := tb.TempDir()
	for _, f := range files {
		path := filepath.Join(dir, f.name)
		must(tb, os.MkdirAll(filepath.Dir(path), 0o755))
		must(tb, os.WriteFile(path, f.data, 0o755))
	}
	return dir
}

// A result is one yield of Streams, read to its end.
type result struct {
	Stream
	data []byte
	err  error
}

func parse(t *testing.T, spec string, opt Options) *Source {
	t.Helper()
	s, err := Parse(spec, opt)
	must(t, err)
	return s
}

func readAll(t *testing.T, s *Source) (results []result) {
	t.Helper()
	for stream, err := range s.Streams(t.Context()) {
		r := result{err: err}
		if err == nil {
			r.Stream = *stream
			r.data, r.err = io.ReadAll(stream)
		}
		results = append(results, r)
	}
	return results
}

// readOne reads the first of some files, or standard input if it is named "-".
func readOne(t *testing.T, opt Options, files ...file) result {
	t.Helper()
	spec := "-"
	if opt.Stdin = bytes.NewReader(files[0].data); files[0].name != "-" {
		spec = filepath.Join(folder(t, files...), files[0].name)
	}
	results := readAll(t, parse(t, spec, opt))
	if len(results) != 1 {
		t.Fatalf("got %d streams, want 1", len(results))
	}
	return results[0]
}

// check compares a result with the description and the bytes that are wanted.
func (r result) check(t *testing.T, want Stream, data []byte) {
	t.Helper()
	must(t, r.err)
	if r.Reader, r.Name = nil, ""; r.Stream != want {
		t.Errorf("got %+v\nwant %+v", r.Stream, want)
	}
	if !bytes.Equal(r.data, data) {
		t.Errorf("got %d bytes, which are not the %d that were written", len(r.data), len(data))
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}
