package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
)

// A reception is a store that holds what arrived of a broadcast.
type reception struct {
	broadcast
	hritfs     command
	store, out string
}

func (r reception) command(verb, name string) command {
	return r.hritfs.with(verb, "--store", r.store, "--keys", r.keys, r.folder+"/"+name)
}

// lists reports whether the image's folder has a file of that name.
func (r reception) lists(name string) (bool, error) {
	c := r.command("ls", "")
	listing, err := exec.Command(c[0], c[1:]...).Output()
	return strings.Contains(string(listing), name), err
}

// pixels returns those of a GeoTIFF of counts, tile by tile.
func (r reception) pixels(name string) ([]uint16, error) {
	c := r.command("cat", name).with("--cache", "1G") // so that a visible disk is decoded once
	var stderr bytes.Buffer
	cmd := exec.Command(c[0], c[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	pixels, err := readTiles(out)
	_, _ = io.Copy(io.Discard, out) // so that the command can end
	if err := errors.Join(err, cmd.Wait()); err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", c, err, stderr.Bytes())
	}
	return pixels, nil
}

// readTiles reads the first image of an uncompressed, tiled, little-endian TIFF
// whose directory leads and whose tiles are in order. A visible disk is too large
// to hold twice for each view, as a general reader would.
func readTiles(tiff io.Reader) ([]uint16, error) {
	const tagWidth, tagHeight, tagTileSide, tagOffsets, room = 256, 257, 322, 324, 1 << 17
	le, in := binary.LittleEndian, bufio.NewReaderSize(tiff, room)
	head, err := in.Peek(room)
	if err != nil {
		return nil, err
	}
	tags := map[uint16]int{}
	for entry := range slices.Chunk(head[10:][:12*le.Uint16(head[8:])], 12) {
		tags[le.Uint16(entry)] = int(le.Uint32(entry[8:]))
	}
	width, height, side := tags[tagWidth], tags[tagHeight], tags[tagTileSide]
	if side == 0 || width <= side || tags[tagOffsets] > room-4 {
		return nil, errors.New("the view is not a TIFF of several tiles")
	}
	if _, err := in.Discard(int(le.Uint32(head[tags[tagOffsets]:]))); err != nil {
		return nil, err
	}
	pixels, tile := make([]uint16, 0, width*height), make([]byte, 2*side*side)
	for top := 0; top < height; top += side {
		for left := 0; left < width; left += side {
			if _, err := io.ReadFull(in, tile); err != nil {
				return nil, err
			}
			for y := range min(side, height-top) {
				for x := range min(side, width-left) {
					pixels = append(pixels, le.Uint16(tile[2*(y*side+x):]))
				}
			}
		}
	}
	return pixels, nil
}

// wrongBytes counts the bytes of the stored files that differ from those sent,
// outside the holes that each admits to.
func (r reception) wrongBytes() (wrong int, err error) {
	// Without the keys, the files are as they were sent.
	if _, err := r.hritfs.with("export", "--store", r.store, r.folder+"/segment_*.[hlj]*", r.out).run(); err != nil {
		return 0, err
	}
	for i, sent := range r.files {
		stem := filepath.Join(r.out, fmt.Sprintf("segment_%02d", i+1))
		paths, _ := filepath.Glob(stem + ".?rit") // the pattern is sound
		if paths == nil {
			continue
		}
		var report struct{ Missing span.Set }
		file, fileErr := os.ReadFile(paths[0])
		text, err := os.ReadFile(stem + ".json")
		if err := errors.Join(fileErr, err, json.Unmarshal(text, &report)); err != nil {
			return 0, err
		}
		for _, part := range report.Missing.Invert(int64(len(file))) {
			for at := int(part.Offset); at < int(part.End()); at++ {
				if at >= len(sent) || file[at] != sent[at] {
					wrong++
				}
			}
		}
	}
	return wrong, nil
}
