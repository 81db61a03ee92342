package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/internal/layout"
)

// decoder is a peer that decodes images.
type decoder struct {
	name string
	run  command
	// idle, if set, is a tiny image whose cost is the peer's start-up.
	idle []byte
}

func (b *bench) j2kPeers() []decoder {
	return []decoder{{"OpenJPEG", b.openjpeg, nil}, {"Grok", b.grok, nil}}
}

func (b *bench) jpegPeers() []decoder {
	tiny, _ := jpeg.EncodeLossless(&raster.Image{Width: 16, Height: 16, Depth: 10, Pix: make([]uint16, 256)}) // a valid image
	return []decoder{{"ffmpeg, less its start-up,", b.ffmpeg, tiny}}
}

// imageFolder returns where an image's files are in the tree.
func imageFolder(name xrit.Name) string {
	if name.LRIT {
		name.Channel += layout.LRITSuffix
	}
	return fmt.Sprintf("%s/%s/%03d/%s", name.Time.Format(layout.DayFormat), name.Mode, name.Number, name.Channel)
}

// store ingests one segment, and returns the store, the path of the segment's
// PNG in it, and the segment's data field.
func (b *bench) store(segment string) (store, view string, field []byte, err error) {
	file, err := os.ReadFile(segment)
	if err != nil {
		return "", "", nil, err
	}
	h, err := xrit.Parse(file, nil)
	if err != nil {
		return "", "", nil, err
	}
	name, ok := xrit.ParseName(h.Annotation)
	if !ok || h.Primary.FileLength() > int64(len(file)) {
		return "", "", nil, fmt.Errorf("%s is no whole image segment", segment)
	}
	if store, err = os.MkdirTemp(b.scratch, "store"); err != nil {
		return "", "", nil, err
	}
	view = fmt.Sprintf("%s/segment_%02d.png", imageFolder(name), name.Segment)
	_, err = b.hritfs.with("ingest", "--store", store, segment).run()
	return store, view, file[h.Primary.HeaderLength:], err
}

func (b *bench) codec(name, segment, extension string, peers []decoder) error {
	store, view, field, err := b.store(segment)
	if err != nil {
		return err
	}
	full, idle, out := b.path("field"+extension), b.path("idle"+extension), b.path("out.pgm")
	for _, peer := range peers {
		if peer.run == nil {
			continue
		}
		commands := []command{b.hritfs.with("cat", "--store", store, view).pinned("0"), peer.run.on(full, out).pinned("0")}
		if peer.idle != nil {
			commands = append(commands, peer.run.on(idle, out).pinned("0"))
		}
		if err := errors.Join(os.WriteFile(full, field, 0o644), os.WriteFile(idle, peer.idle, 0o644)); err != nil {
			return err
		}
		costs, err := b.compare(commands...)
		if err != nil {
			return err
		}
		ours, theirs := costs[0].cpu, costs[1].cpu
		if peer.idle != nil {
			theirs -= costs[2].cpu
		}
		printRow("`cat` of a visible segment's PNG, "+name, fmt.Sprintf("%.2f CPU-s", ours),
			fmt.Sprintf("%s %.2f", peer.name, theirs), fmt.Sprintf("%.2f", ours/theirs))
	}
	return nil
}

// cachedRead compares a view whose segment is decoded with the same bytes in a
// file behind a loopback mount. The kernel's copy is dropped before each read.
func (b *bench) cachedRead() (err error) {
	store, view, _, err := b.store(b.ljpeg)
	if err != nil {
		return err
	}
	plain, ours, theirs := b.path("plain"), b.path("ours"), b.path("theirs")
	if _, err := b.hritfs.with("export", "--store", store, view, plain).run(); err != nil {
		return err
	}
	files := []string{filepath.Join(ours, view), filepath.Join(theirs, filepath.Base(view))}
	for i, server := range []command{b.hritfs.with("mount", "--store", store, ours), b.loopFS.on(plain, theirs)} {
		stop, serveErr := serve(server, []string{ours, theirs}[i], files[i])
		if serveErr != nil {
			return serveErr
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	speeds := make([][]float64, len(files))
	for range 10 * b.repeats {
		for i, file := range files {
			speed, err := readSpeed(file)
			if err != nil {
				return err
			}
			speeds[i] = append(speeds[i], speed)
		}
	}
	printRow("Reading a view whose segment is cached", fmt.Sprintf("%.2f GB/s", median(speeds[0])),
		fmt.Sprintf("go-fuse loopback %.2f", median(speeds[1])), fmt.Sprintf("%.2f", median(speeds[0])/median(speeds[1])))
	return nil
}

// serve starts a FUSE server at dir and waits for file to appear.
func serve(server command, dir, file string) (stop func() error, err error) {
	cmd := exec.Command(server[0], server[1:]...)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	stop = func() error {
		_, err := command{"fusermount3", "-uz", dir}.run()
		_ = cmd.Process.Signal(syscall.SIGTERM) // unmounting may have ended it
		_ = cmd.Wait()
		return err
	}
	for range 100 {
		if _, err = os.Stat(file); err == nil {
			return stop, nil
		}
		time.Sleep(100 * time.Millisecond)
	}
	return nil, errors.Join(err, stop())
}

// readSpeed returns gigabytes a second.
func readSpeed(name string) (speed float64, err error) {
	file, err := os.Open(name)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err := unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED); err != nil {
		return 0, err
	}
	// The wrappers make the copy use this buffer, which is the size that cp uses.
	start := time.Now()
	size, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, struct{ io.Reader }{file}, make([]byte, 128<<10))
	return float64(size) / 1e9 / time.Since(start).Seconds(), err
}
