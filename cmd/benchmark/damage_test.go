package main

import (
	"bytes"
	"io"
	"testing"

	"github.com/hritfs/hritfs/codec/geotiff"
)

func TestScoreTellsExactNearAndWrong(t *testing.T) {
	truth := []uint16{noCount, noCount, 100, 100, 100, 100, 100}
	counts := []uint16{noCount, 5, 100, 101, noCount, noCount, noCount}
	mended := []uint16{noCount, 5, 100, 101, 84, 117, noCount}
	if got, want := score(truth, counts, mended, 16), (outcome{earth: 5, exact: 1, near: 3, wrongPixels: 2}); got != want {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func TestOnlyMarkedDataFramesAreDropped(t *testing.T) {
	var sent broadcast
	for i := range 2*fillFrames + 3 {
		sent.cadus = append(sent.cadus, bytes.Repeat([]byte{byte(i)}, caduSize)...)
	}
	kept := sent.without([]bool{false, true, false})
	if sent.dataFrames() != 3 || len(kept) != len(sent.cadus)-caduSize || bytes.IndexByte(kept, fillFrames+1) >= 0 {
		t.Errorf("%d of %d bytes are left", len(kept), len(sent.cadus))
	}
}

func TestTilesGiveEachPixelOfTheFinestLevelOnce(t *testing.T) {
	m := geotiff.Image{Width: 600, Height: 300, Sample: geotiff.Uint16, LonLat: geotiff.LonLat{StepX: 0.1, StepY: 0.1}}
	file := geotiff.NewReader(m, func(dst []byte, level, _, _ int) error {
		copy(dst, bytes.Repeat([]byte{byte(1 + level), 0}, len(dst)/2))
		return nil
	})
	pixels, err := readTiles(io.NewSectionReader(file, 0, m.Size()))
	sum := 0
	for _, v := range pixels {
		sum += int(v)
	}
	if err != nil || len(pixels) != 600*300 || sum != len(pixels) {
		t.Errorf("%d pixels with the sum %d: %v", len(pixels), sum, err)
	}
}
