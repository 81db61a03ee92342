package jpeg2000

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/testenv"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func mustEncode(tb testing.TB, m *raster.Image) []byte {
	tb.Helper()
	data, err := Encode(m)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func opjCompress(t *testing.T, m *raster.Image, out, flags string) ([]byte, error) {
	return rastertest.Convert(t, rastertest.PGM(m), "in.pgm", out, "opj_compress", strings.Fields("-i in.pgm -o "+out+" "+flags)...)
}

func mustCompress(t *testing.T, m *raster.Image, flags string) []byte {
	t.Helper()
	data, err := opjCompress(t, m, "out.j2k", flags)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func opjDecompress(t *testing.T, data []byte, name, flags string) *raster.Image {
	t.Helper()
	pgx, err := rastertest.Convert(t, data, name, "out_0.pgx", "opj_decompress", strings.Fields("-i "+name+" -o out.pgx "+flags)...)
	if err != nil {
		t.Fatal(err)
	}
	return rastertest.Parse(t, pgx)
}

func TestConformance(t *testing.T) {
	dir := testenv.Shared(t, "data/jpeg2000")
	read := func(name string) []byte { return rastertest.Read(t, filepath.Join(dir, name)) }
	for name, tolerance := range map[string]int{
		"a1_mono.j2c": 0, "a3_mono.j2c": 0, "b1_mono.j2c": 0, "c1_mono.j2c": 0, "f1_mono.j2c": 0,
		"p0_01.j2k": 0, "p0_02.j2k": 0, "p0_03.j2k": 0, "p0_09.j2k": 0, "p0_11.j2k": 0, "p0_12.j2k": 0,
		"p1_04.j2k": 624, // the peak error of T.803, table C.7
	} {
		t.Run(name, func(t *testing.T) {
			reference := name[:len(name)-4] + ".ppm"
			if name[0] == 'p' {
				reference = "c1" + name[:len(name)-4] + "_0.pgx"
			}
			got, err := Decode(read(name), raster.Options{})
			rastertest.Match(t, got, err, rastertest.Parse(t, read(reference)), tolerance)
		})
	}
	t.Run("file6.jp2", func(t *testing.T) {
		reference, err := tiff.Decode(bytes.NewReader(read("jp2_6.tif"))) // grey, as 8-bit RGB
		got, decodeErr := Decode(read("file6.jp2"), raster.Options{})
		if err := errors.Join(err, decodeErr); err != nil {
			t.Fatal(err)
		}
		for i, count := range got.Pix {
			grey, _, _, _ := reference.At(i%got.Width, i/got.Width).RGBA()
			if want := int(grey >> 8); int(count>>4) < want-1 || int(count>>4) > want+1 {
				t.Fatalf("pixel %d is %d in 8 bits, want %d", i, count>>4, want)
			}
		}
	})
	for name, tolerance := range map[string]int{"file6.jp2": 0, "p1_04.j2k": 1} {
		got, err := Decode(read(name), raster.Options{})
		rastertest.Match(t, got, err, opjDecompress(t, read(name), name, ""), tolerance)
	}
}

// randomFlags returns lossless settings of opj_compress.
func randomFlags(rng *rand.Rand) string {
	resolutions := 1 + rng.IntN(4)
	flags := fmt.Sprintf("-n %d -p %s", resolutions, []string{"LRCP", "RLCP", "RPCL", "PCRL", "CPRL"}[rng.IntN(5)])
	maybe := func(flag string) {
		if rng.IntN(2) == 0 {
			flags += " " + flag
		}
	}
	wide := 2 + rng.IntN(9)
	maybe(fmt.Sprintf("-b %d,%d", 1<<wide, 4<<rng.IntN(11-wide)))
	maybe(fmt.Sprintf("-c [%d,%d],[%d,%d]", 16<<rng.IntN(3), 16<<rng.IntN(3), 16<<rng.IntN(2), 16<<rng.IntN(2)))
	maybe(fmt.Sprintf("-t %d,%d", 20+rng.IntN(80), 20+rng.IntN(80)))
	maybe(fmt.Sprintf("-d %d,%d -T %d,%d", 5+rng.IntN(10), 5+rng.IntN(10), rng.IntN(6), rng.IntN(6)))
	maybe(fmt.Sprintf("-M %d", rng.IntN(64)))
	maybe("-r 20,5,1")
	maybe("-SOP")
	maybe("-EPH")
	maybe("-PLT")
	maybe("-TP " + []string{"R", "L"}[rng.IntN(2)])
	return flags
}

func TestRandomOpenJPEGSettings(t *testing.T) {
	rng, trials, refused := seeded(), 300, 0
	if testing.Short() {
		trials = 30
	}
	for i := range trials {
		want, flags := rastertest.Scene(rng, 9+rng.IntN(150), 9+rng.IntN(100), 8+rng.IntN(9)), randomFlags(rng)
		name := []string{"out.j2k", "out.jp2"}[i%2]
		t.Run(flags, func(t *testing.T) {
			if i%5 == 4 {
				flags += " -I"
			}
			// With tiny tiles it may refuse, drop passes, or write what it cannot read.
			data, err := opjCompress(t, want, name, flags)
			var pgx []byte
			if err == nil {
				pgx, err = rastertest.Convert(t, data, name, "out_0.pgx", "opj_decompress", "-i", name, "-o", "out.pgx")
			}
			lossy, tolerance := i%5 == 4, 0
			if err != nil || !lossy && !slices.Equal(rastertest.Parse(t, pgx).Pix, want.Pix) {
				refused++
				t.Skip("OpenJPEG does not get the image back")
			}
			if lossy {
				want, tolerance = rastertest.Parse(t, pgx), 1+1<<want.Depth>>14
			}
			got, err := Decode(append(data, make([]byte, i%8)...), raster.Options{Width: want.Width, Height: want.Height})
			rastertest.Match(t, got, err, want, tolerance)
		})
	}
	if refused > trials/5 {
		t.Errorf("opj_compress refused %d settings of %d", refused, trials)
	}
}

func TestAgreesWithOpenJPEG(t *testing.T) {
	scene := rastertest.Scene(seeded(), 131, 77, 10)
	for _, flags := range []string{
		"-r 10", "-r 30,8 -M 1", "-ROI c=0,U=9", "-s 2,3", "-POC T1=0,0,1,3,1,CPRL/T1=3,0,1,6,1,RLCP", "-d 1,1 -t 65,38 -n 3",
	} {
		t.Run(flags, func(t *testing.T) {
			data := mustCompress(t, scene, flags)
			for reduce := range 3 {
				got, err := DecodeReduced(data, reduce, raster.Options{})
				want := opjDecompress(t, data, "in.j2k", fmt.Sprint("-r ", reduce))
				if err == nil && got.Width != want.Width && reduce > 0 {
					continue // OpenJPEG rounds the size of an image with an offset in its own way
				}
				rastertest.Match(t, got, err, want, 0)
			}
		})
	}
}

func TestLossyCodingSaysSo(t *testing.T) {
	for flags, want := range map[string]bool{"": false, "-r 9,1": false, "-r 9": true, "-I": true} {
		if got, err := Decode(mustCompress(t, rastertest.Scene(seeded(), 90, 70, 10), flags), raster.Options{}); err != nil || got.Lossy != want {
			t.Errorf("%q: want lossy %v (%v)", flags, want, err)
		}
	}
}

func TestReducingPastTheWaveletThins(t *testing.T) {
	scene := rastertest.Scene(seeded(), 50, 31, 10)
	want := &raster.Image{Width: 13, Height: 8, Depth: 10}
	for i := range 13 * 8 {
		want.Pix = append(want.Pix, scene.Row(i / 13 * 4)[i%13*4])
	}
	got, err := DecodeReduced(mustCompress(t, scene, "-n 1 -t 21,13"), 2, raster.Options{})
	rastertest.Match(t, got, err, want, 0)
}

// packHeaders moves the packet headers of a one-tile codestream that has SOP and EPH.
func packHeaders(data []byte, marker int) []byte {
	start, packets := bytes.Index(data, []byte{0xff, 0x90}), bytes.Index(data, []byte{0xff, 0x93})+2
	var headers, bodies []byte
	for _, packet := range bytes.Split(data[packets:len(data)-2], []byte{0xff, 0x91, 0, 4})[1:] {
		end := bytes.Index(packet, []byte{0xff, 0x92}) + 2
		headers, bodies = append(headers, packet[2:end]...), slices.Concat(bodies, []byte{0xff, 0x91, 0, 4}, packet[:2], packet[end:])
	}
	if marker == ppm {
		headers = append(binary.BigEndian.AppendUint32(nil, uint32(len(headers))), headers...)
	}
	var segments []byte
	for i := 0; len(headers) > 0; i++ {
		n := min(len(headers), 40)
		segments, headers = append(append(segments, 0xff, byte(marker), 0, byte(n+3), byte(i)), headers[:n]...), headers[n:]
	}
	header := []byte{0xff, 0x90, 0, 10, 0, 0, 0, 0, 0, 0, 0, 1}
	if marker == ppm {
		header, segments = segments, header
	}
	return slices.Concat(data[:start], header, segments, []byte{0xff, 0x93}, bodies, []byte{0xff, 0xd9})
}

func TestPackedPacketHeaders(t *testing.T) {
	want := rastertest.Scene(seeded(), 90, 70, 10)
	for _, marker := range []int{ppm, ppt} {
		data := packHeaders(mustCompress(t, want, "-SOP -EPH -r 9,1 -b 16,16"), marker)
		rastertest.Match(t, opjDecompress(t, data, "in.j2k", ""), nil, want, 0)
		got, err := Decode(data, raster.Options{})
		rastertest.Match(t, got, err, want, 0)
	}
}

func TestEncoder(t *testing.T) {
	rng := seeded()
	for depth := 1; depth <= 16; depth++ {
		want := rastertest.Scene(rng, 1+rng.IntN(200), 1+rng.IntN(10*depth), depth)
		data := mustEncode(t, want)
		got, err := Decode(data, raster.Options{})
		rastertest.Match(t, got, err, want, 0)
		t.Run("OpenJPEG", func(t *testing.T) { rastertest.Match(t, opjDecompress(t, data, "in.j2k", ""), nil, want, 0) })
	}
}

func TestInspectNeedsOnlyTheHead(t *testing.T) {
	data, err := opjCompress(t, rastertest.Scene(seeded(), 90, 70, 10), "out.jp2", "-n 4 -d 3,5")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := Inspect(data[:160]); err != nil || got != (Info{90, 70, 10, 3, image.Pt(3, 5)}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := Inspect(data[:100]); err == nil {
		t.Error("no error before the coding style")
	}
}

func TestRefusals(t *testing.T) {
	good := mustEncode(t, rastertest.Scene(seeded(), 8, 8, 10))
	with := func(at int, b ...byte) []byte { return slices.Concat(good[:at], b, good[at+len(b):]) }
	huge := slices.Repeat([]byte{0, 0, 0x2a, 0, 0, 0, 0x2a, 0, 0, 0, 0, 0, 0, 0, 0, 0}, 2)
	tinyBlocks := with(8, huge...)
	tinyBlocks[55], tinyBlocks[56] = 0, 0
	for want, data := range map[string][]byte{
		"beyond Part 1": with(6, 0x80),
		"3 components":  slices.Concat(with(5, 47)[:41], []byte{3, 9, 1, 1, 9, 1, 1}, good[42:]),
		"24-bit":        with(42, 23),
		"the limit":     with(8, 0, 0, 0x7f, 0, 0, 0, 0x7f, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1),
		"code-blocks":   tinyBlocks,
		"palette":       slices.Concat(jp2Signature, []byte("\x00\x00\x00\x10jp2h\x00\x00\x00\x08pclr")),
	} {
		if _, err := Decode(data, raster.Options{}); !errors.As(err, new(raster.UnsupportedError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s unsupported", err, want)
		}
	}
	if _, err := Decode(good, raster.Options{Width: 9, Height: 8}); !errors.As(err, new(raster.FormatError)) {
		t.Errorf("a size that contradicts the header: %v", err)
	}
}

func BenchmarkDecode(b *testing.B) {
	m := rastertest.Scene(seeded(), 2750, 1100, 10)
	data := mustEncode(b, m)
	b.SetBytes(int64(len(m.Pix)))
	for b.Loop() {
		if _, err := Decode(data, raster.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
