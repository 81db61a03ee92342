package fs_test

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"math"
	"testing"

	ownjpeg "github.com/hritfs/hritfs/codec/jpeg"
	"github.com/hritfs/hritfs/fs"
)

func TestJPEGIsThePictureWithEvenSides(t *testing.T) {
	smooth := func(x, y int) uint16 { return uint16(300 + x + y) }
	f := newFixture(t, fs.Options{}, disk{"IR105", 301, []int{150, 151}, smooth, ownjpeg.EncodeLossless}.files(t)...)
	for name, grey := range map[string]bool{"preview.png": true, "enhanced.png": false} {
		dir, _ := f.export(channelDir+"/"+name, fs.ExportOptions{JPEG: true})
		got, err := jpeg.Decode(bytes.NewReader(readFile(t, dir, name[:len(name)-3]+"jpg")))
		if err != nil {
			t.Fatal(err)
		}
		want, difference := f.picture(channelDir+"/"+name), 0.0
		if _, isGrey := got.(*image.Gray); isGrey != grey || got.Bounds().Size() != want.Bounds().Size().Div(2).Mul(2) {
			t.Fatalf("%s of %v became a %T of %v", name, want.Bounds(), got, got.Bounds())
		}
		for i := range 300 * 300 {
			r, _, b, _ := got.At(i%300, i/300).RGBA()
			wantR, _, wantB, _ := want.At(i%300, i/300).RGBA()
			difference += (math.Abs(float64(r)-float64(wantR)) + math.Abs(float64(b)-float64(wantB))) / 257 / (2 * 300 * 300)
		}
		if difference > 3 {
			t.Errorf("%s differs by %.1f levels on average", name, difference)
		}
	}
	dir, _ := f.export(channelDir+"/full.png", fs.ExportOptions{Width: 101})
	if config, err := jpeg.DecodeConfig(bytes.NewReader(readFile(t, dir, "full.jpg"))); err != nil || config.Width != 100 || config.Height != 100 {
		t.Errorf("the scaled picture is %+v, %v", config, err)
	}
}

func TestOnlyWhatAPictureHasCanBeDrawn(t *testing.T) {
	f := newFixture(t, fs.Options{}, wholeBroadcast(t)...)
	if err := f.stat(firstSegment+".json").WriteJPEG(t.Context(), io.Discard, 0); !errors.Is(err, fs.ErrNoPicture) {
		t.Errorf("JSON gave %v", err)
	}
	n, window := f.stat(channelDir+"/full.tif"), image.Rect(10, 20, 30, 40)
	if m, err := n.Draw(t.Context(), n.Scaled(48), window); err != nil || m.Rect != window || m.RGBAAt(24, 24).A != 255 {
		t.Errorf("a window gave %v", err)
	}
	for size, area := range map[image.Point]image.Rectangle{n.Scaled(20): window, n.Pixels().Mul(2): window, n.Scaled(1000): {}} {
		if _, err := n.Draw(t.Context(), size, area); err == nil {
			t.Errorf("%v of %v was drawn", area, size)
		}
	}
}

func TestExportNamesPicturesForOtherTools(t *testing.T) {
	lrit := fullDisk("IR105", 143, -180)
	lrit.LRIT = true
	f := newFixture(t, fs.Options{}, append(wholeBroadcast(t), wholeImage(t, lrit)...)...)
	for _, c := range []struct {
		pattern string
		names   fs.Naming
		want    string
	}{
		{".", fs.SanchezNames, "IMG_FD_018_IR105_20240101_030006.jpg IMG_FD_143_IR105_20240101_000006.jpg"},
		{"latest/composite/infrared-coast.png", fs.SanchezNames, "IMG_FD_018_infrared-coast_20240101_030006.jpg"},
		{"20240101/FD/*/*/preview.png", fs.FFmpegNames, "20240101T000006Z_IR105-LRIT_preview.jpg 20240101T030006Z_IR105_preview.jpg"},
		{channelDir, fs.FFmpegNames, "20240101T030006Z_IR105_enhanced.jpg 20240101T030006Z_IR105_full.jpg 20240101T030006Z_IR105_preview.jpg"},
	} {
		if dir, result := f.export(c.pattern, fs.ExportOptions{Names: c.names}); exported(t, dir) != c.want || result.Failed > 0 {
			t.Errorf("%s gave %s, %+v", c.pattern, exported(t, dir), result)
		}
	}
}
