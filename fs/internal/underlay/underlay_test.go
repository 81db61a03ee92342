package underlay

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBuiltInGround(t *testing.T) {
	at := func(longitude, latitude float32) Ground { return new(Map).At(longitude, latitude, 0.04) }
	if g := at(133.9, -23.7); g.Land != 1 || g.R < g.G+20 || g.G < g.B {
		t.Errorf("Alice Springs is not red land: %+v", g)
	}
	if g := at(114, 1); g.Land != 1 || g.G < g.R || g.G < g.B {
		t.Errorf("Borneo is not green land: %+v", g)
	}
	if g := at(180, -16.85); g.Land != 1 || g.G < g.B+25 {
		t.Errorf("Taveuni, which is too small for Blue Marble, is not green land: %+v", g)
	}
	if g := at(190, 10); g.Land != 0 || g.B < 2*g.R || g.Height != 0 {
		t.Errorf("the Pacific is not blue sea: %+v", g)
	}
	if g := at(88, 33); g.Height < 4400 || g.Height > 5600 {
		t.Errorf("Tibet is %.0f m high", g.Height)
	}
	if Lights(139.7, 35.7) < 0.7 || Lights(125, -25) > 0.05 || Inland(120, 55) < 0.9 || Inland(170, 0) > 0.05 {
		t.Error("Tokyo, the outback, Siberia or the Pacific is out of place")
	}
}

// world encodes a picture whose red is a pixel's longitude from 180 west, halved, and whose green is its latitude from the north.
func world(width, height int) []byte {
	m := image.NewRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		m.SetRGBA(i%width, i/width, color.RGBA{byte(i % width * 180 / width), byte(i / width * 180 / height), 9, 255})
	}
	var file bytes.Buffer
	_ = png.Encode(&file, m)
	return file.Bytes()
}

func loadBytes(t *testing.T, file []byte) (Map, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "world.png")
	if err := os.WriteFile(path, file, 0o644); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

func TestOwnPictureIsPlacedAcrossTheDateLine(t *testing.T) {
	m, err := loadBytes(t, world(1001, 500))
	if err != nil || m.ID == (Map{}).ID {
		t.Fatal(m.ID, err)
	}
	for _, c := range [][4]float32{{127, 37.5, 153, 52}, {191, -20.5, 5, 110}, {51, 0.5, 115, 89}} {
		if g := m.At(c[0], c[1], 0.04); math.Hypot(float64(g.R-c[2]), float64(g.G-c[3])) > 0.6 || g.B != 9 {
			t.Errorf("%v has %+v", c, g)
		}
	}
}

// stripes is an endless picture whose columns are black and white in turn.
type stripes struct{ *image.Uniform }

func (stripes) Bounds() image.Rectangle { return image.Rect(0, 0, 12000, 6000) }
func (stripes) RGBA64At(x, _ int) color.RGBA64 {
	return color.RGBA64{R: uint16(x % 2 * 0xffff), A: 0xffff}
}

func TestALargePictureIsAveragedDown(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads 31 million pixels")
	}
	s := newSheet(stripes{}, -180, 90, 12000.0/360)
	if r := s.colour(127, 37).R; s.perDegree > finest || r != 127 {
		t.Errorf("%v pixels to a degree, and red %v", s.perDegree, r)
	}
}

func TestABadPictureNamesTheCause(t *testing.T) {
	good := world(360, 180)
	huge := bytes.Clone(good)
	binary.BigEndian.PutUint64(huge[16:], 43200<<32|21600)
	binary.BigEndian.PutUint32(huge[29:], crc32.ChecksumIEEE(huge[12:29]))
	for want, file := range map[string][]byte{
		"JPEG or PNG": []byte("GIF89a"), "twice as wide": world(400, 400), "100 pixels wide": world(100, 50),
		"43200 pixels wide": huge, "cut short": good[:len(good)-30],
	} {
		if _, err := loadBytes(t, file); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, path := range map[string]string{"no such file": filepath.Join(t.TempDir(), "absent"), "not a file": t.TempDir()} {
		if _, err := Load(path); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
