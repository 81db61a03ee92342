package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func TestFolderIsWalkedInOrderPastStrangers(t *testing.T) {
	dir := folder(t,
		file{"a.pgm", append([]byte("P5\n# made\n30 30\n255\n"), noise(900)...)},
		file{"b/1.hrit", xritFile(t)},
		file{"b/2.sha256", []byte("0123abcd  1.hrit\n")},
		file{"c.bin", signal(t, 2, modulate.Config{Format: demod.CS8, EsN0: -30})},
		file{"d.bin", signal(t, 16, modulate.Config{Format: demod.CS8})},
		file{"e.sigmf-data", noise(999)},
		file{"e.sigmf-meta", []byte(`{"global": {"core:datatype": "cu8", "core:sample_rate": 3.2e6}}`)},
	)
	must(t, os.Symlink(dir, filepath.Join(dir, "f")))
	must(t, syscall.Mkfifo(filepath.Join(dir, "g"), 0o600))
	must(t, os.Symlink("b/1.hrit", filepath.Join(dir, "h")))
	s := parse(t, dir, Options{})
	var got []string
	for _, r := range readAll(t, s) {
		if r.err != nil {
			name, _, _ := strings.Cut(r.err.Error(), ": ")
			r.Name = name + " skipped"
		}
		got = append(got, strings.TrimPrefix(r.Name, dir+"/"))
	}
	want := []string{"a.pgm skipped", "b/1.hrit", "b/2.sha256 skipped", "c.bin skipped", "d.bin", "e.sigmf-data", "f skipped", "g skipped", "h"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	if stats := s.Stats(); stats.Total == 0 || stats.Done != stats.Total {
		t.Errorf("the progress ends at %+v", stats)
	}
}

func TestWalkStopsWhenTheLoopDoes(t *testing.T) {
	archive := tarred(t, file{"1", vcdus(3)}, file{"2", vcdus(3)})
	var kept *Stream
	for s, err := range parse(t, folder(t, file{"a", archive}, file{"b", nil}), Options{}).Streams(t.Context()) {
		must(t, err)
		kept = s
		break // to yield again would panic
	}
	if _, err := kept.Read(make([]byte, 1)); err == nil {
		t.Error("a stream can be read after its turn")
	}
}

func TestNothingToRead(t *testing.T) {
	if _, err := Parse(filepath.Join(t.TempDir(), "a.cs8"), Options{}); !errors.Is(err, fs.ErrNotExist) || errors.As(err, new(*UsageError)) {
		t.Errorf("a missing file gives %v", err)
	}
	wantError(t, readAll(t, parse(t, t.TempDir(), Options{}))[0].err, "holds no files")
}

func TestSlowPipeIsNotHeldUpAndStopsAtOnce(t *testing.T) {
	for _, sent := range [][]byte{vcdus(3), cadus(2, false), xritFile(t)} {
		r, w := io.Pipe()
		go func() { _, _ = w.Write(sent) }() // and then nothing, with the pipe still open
		ctx, cancel := context.WithCancel(t.Context())
		var ended error
		for s, err := range parse(t, "-", Options{Stdin: r}).Streams(ctx) {
			must(t, err)
			_, err = io.ReadFull(s, make([]byte, len(sent)))
			must(t, err)
			go cancel()
			_, ended = s.Read(make([]byte, 1))
		}
		if cancel(); !errors.Is(ended, context.Canceled) {
			t.Errorf("the blocked read gave %v", ended)
		}
		must(t, w.Close())
	}
}

func TestFIFO(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fifo.soft")
	must(t, syscall.Mkfifo(path, 0o600))
	go func() { _ = os.WriteFile(path, noise(999), 0) }()
	readAll(t, parse(t, path, Options{}))[0].check(t, Stream{Kind: Soft}, noise(999))

	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	for s, err := range parse(t, path, Options{}).Streams(ctx) {
		t.Errorf("a FIFO with no writer gave %v, %v", s, err)
	}
}
