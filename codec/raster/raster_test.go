package raster

import (
	"errors"
	"image"
	"slices"
	"testing"
)

func TestLoseClipsAndZeroes(t *testing.T) {
	m := &Image{Width: 3, Height: 2, Pix: []uint16{1, 2, 3, 4, 5, 6}}
	m.Lose(image.Rect(1, 1, 9, 9))
	m.Lose(image.Rect(5, 5, 9, 9))
	if !slices.Equal(m.Pix, []uint16{1, 2, 3, 4, 0, 0}) || !slices.Equal(m.Lost, []image.Rectangle{image.Rect(1, 1, 3, 2)}) {
		t.Errorf("got %v, lost %v", m.Pix, m.Lost)
	}
}

func TestCheckSizeTellsWrongFromTooLarge(t *testing.T) {
	if err := (Options{Width: 11000, Height: 1100}).CheckSize(11000, 1100); err != nil {
		t.Error(err)
	}
	if _, ok := errors.AsType[FormatError](Options{Width: 4, Height: 4}.CheckSize(4, 5)); !ok {
		t.Error("a size that contradicts the header is no FormatError")
	}
	if _, ok := errors.AsType[UnsupportedError](Options{}.CheckSize(1<<30, 1<<30)); !ok {
		t.Error("a huge size is no UnsupportedError")
	}
}
