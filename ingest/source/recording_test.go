package source

import (
	"bytes"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func TestContentAloneTellsTheForm(t *testing.T) {
	type form struct {
		data []byte
		want Stream
	}
	forms := map[string]form{
		"xrit":               {xritFile(t), Stream{Kind: XRIT}},
		"vcdu":               {vcdus(9), Stream{Kind: VCDU}},
		"one vcdu":           {vcdus(1), Stream{Kind: VCDU}},
		"vcdu after garbage": {slices.Concat(noise(300_001), vcdus(9)), Stream{Kind: VCDU}},
		"cadu":               {cadus(4, false), Stream{Kind: CADU}},
		"cadu mid-frame":     {cadus(4, true)[333:], Stream{Kind: CADU}},
		"soft":               {signal(t, 9, modulate.Config{Soft: true, EsN0: 1})[777:], Stream{Kind: Soft}},
		"rtl-sdr":            {signal(t, 20, modulate.Config{Format: demod.CU8, Rate: 3.2e6, DC: 0.3}), Stream{Format: demod.CU8, Rate: 3.2e6}},
		"odd rate":           {signal(t, 16, modulate.Config{Format: demod.CS8, Rate: 7.3e6}), Stream{Format: demod.CS8, Rate: 7.3e6}},
		"clipped":            {signal(t, 16, modulate.Config{Format: demod.CS8, Level: 0.9}), Stream{Format: demod.CS8, Rate: 6e6}},
		"lrit":               {signal(t, 8, modulate.Config{Format: demod.CS8, Link: link.LRIT, Rate: 0.3e6}), Stream{Format: demod.CS8, Rate: 0.3e6}},
	}
	for format := demod.CS8; format <= demod.CF32; format++ {
		forms[format.String()] = form{signal(t, 16, modulate.Config{Format: format}), Stream{Format: format, Rate: 6e6}}
	}
	for name, f := range forms {
		t.Run(name, func(t *testing.T) { readOne(t, Options{}, file{"-", f.data}).check(t, f.want, f.data) })
	}
}

func TestWrappersComeOff(t *testing.T) {
	data, frames := noise(4000), vcdus(5)
	meta := []byte(`{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e7}, "captures": [{"core:frequency": 1695e6}]}`)
	sigmf := Stream{Format: demod.CS16, Rate: 10e6, Link: link.HRIT, Offset: 400e3}
	archive := tarred(t, file{"a/a.sigmf-data", data}, file{"a/a.sigmf-meta", meta})
	for _, tc := range []struct {
		files []file
		want  Stream
	}{
		{[]file{{"gzip", gzipped(t, frames)}}, Stream{Kind: VCDU}},
		{[]file{{"padded.gz", append(gzipped(t, frames), make([]byte, 99)...)}}, Stream{Kind: VCDU}},
		{[]file{{"members.gz", append(gzipped(t, frames[:99]), gzipped(t, frames[99:])...)}}, Stream{Kind: VCDU}},
		{[]file{{"zstd", zstded(t, frames)}}, Stream{Kind: VCDU}},
		{[]file{{"a.tar.zst", zstded(t, tarred(t, file{"a.gz", gzipped(t, frames)}))}}, Stream{Kind: VCDU}},
		{[]file{{"wav.cf32", wav(8, 3.2e6, data)}}, Stream{Format: demod.CU8, Rate: 3.2e6}},
		{[]file{{"SDRSharp_20240101_030000Z_1692000000Hz_IQ.WAV.GZ", gzipped(t, wav(16, 1e6, data))}}, Stream{Format: demod.CS16, Rate: 1e6, Link: link.LRIT, Offset: 140e3}},
		{[]file{{"ziq", slices.Concat([]byte("ZIQ_\x01\x10"), littleEndian(5e6, 0, 2, 0), []byte("{}"), zstded(t, data))}}, Stream{Format: demod.CS16, Rate: 5e6}},
		{[]file{{"sdrangel", append(littleEndian(10e6, 1695e6, 0, 1704078000, 0, 16, 0, 0xd024eea5), data...)}}, sigmf},
		{[]file{{"old_5Msps.sdriq", append(littleEndian(10e6, 1695e6, 0, 1704078000, 0, 16, 0, 0), data...)}}, Stream{Format: demod.CS16, Rate: 5e6}},
		{[]file{{"a.sigmf-meta", meta}, {"a.sigmf-data", data}}, sigmf},
		{[]file{{"b.SIGMF-DATA.zst", zstded(t, data)}, {"B.sigmf-meta.gz", gzipped(t, meta)}}, sigmf},
		{[]file{{"c.sigmf-meta", bytes.Replace(meta, []byte(`"core:d`), []byte(`"core:dataset": "c.iq", "core:d`), 1)}, {"c.iq", data}}, sigmf},
		{[]file{{"a.sigmf", archive}}, sigmf},
		{[]file{{"a.sigmf.gz", gzipped(t, archive)}}, sigmf},
		{[]file{{"-", tarred(t, file{"a.sigmf-meta", meta}, file{"a.sigmf-data", data})}}, sigmf},
	} {
		t.Run(tc.files[0].name, func(t *testing.T) {
			want := data
			if tc.want.Kind == VCDU {
				want = frames
			}
			readOne(t, Options{}, tc.files...).check(t, tc.want, want)
		})
	}
}

func TestNamesAndFlags(t *testing.T) {
	data := noise(4000)
	for _, tc := range []struct {
		name string
		opt  Options
		want Stream
	}{
		{"2024-01-01_03-00-00_6000000SPS_1695400000Hz.cs16", Options{}, Stream{Format: demod.CS16, Rate: 6e6}},
		{"gqrx_20240101_030000_1696000000_6000000_fc.raw", Options{}, Stream{Format: demod.CF32, Rate: 6e6, Link: link.HRIT, Offset: -600e3}},
		{"both_10000000SPS_1694000000Hz.S8", Options{}, Stream{Format: demod.CS8, Rate: 10e6, Link: link.HRIT, Offset: 1.4e6}},
		{"both_10000000SPS_1694000000Hz.s8", Options{Link: "LRIT"}, Stream{Format: demod.CS8, Rate: 10e6, Link: link.LRIT, Offset: -1.86e6}},
		{"downconverted_6000000SPS_145000000Hz.u8", Options{}, Stream{Format: demod.CU8, Rate: 6e6}},
		{"over_6000000SPS_1695000000Hz.cs8", Options{Format: "CF32", Rate: 8e6, Offset: 9}, Stream{Format: demod.CF32, Rate: 8e6, Offset: 9}},
		{"tuned.cs8", Options{Rate: 8e6, Frequency: 1696.4e6}, Stream{Format: demod.CS8, Rate: 8e6, Link: link.HRIT, Offset: -1e6}},
		{"1692140000Hz.cu8", Options{}, Stream{Format: demod.CU8, Rate: 1.024e6, RateAssumed: true}},
		{"noise.SOFT", Options{}, Stream{Kind: Soft}},
		{"garbage.cadu", Options{}, Stream{Kind: CADU}},
		{"garbage.cadu", Options{Format: "vcdu"}, Stream{Kind: VCDU}},
		{"damaged.hrit", Options{}, Stream{Kind: XRIT}},
	} {
		t.Run(tc.name, func(t *testing.T) { readOne(t, tc.opt, file{tc.name, data}).check(t, tc.want, data) })
	}
}

func TestContentOutweighsTheName(t *testing.T) {
	cu8 := signal(t, 16, modulate.Config{Format: demod.CU8})
	for _, name := range []string{"a.cs8", "a.cf32", "a.vcdu"} {
		readOne(t, Options{}, file{name, cu8}).check(t, Stream{Format: demod.CU8, Rate: 6e6}, cu8)
	}
	readOne(t, Options{}, file{"a.cs8", vcdus(4)}).check(t, Stream{Kind: VCDU}, vcdus(4))

	clipped := signal(t, 16, modulate.Config{Format: demod.CS8, Level: 4})
	readOne(t, Options{}, file{"clipped.cs8", clipped}).check(t, Stream{Format: demod.CS8, Rate: 6e6}, clipped)
}

func TestSignalChoosesBetweenTwoBroadcastsInTheBand(t *testing.T) {
	data := signal(t, 1, modulate.Config{Format: demod.CS8, Link: link.LRIT, Rate: 6e6, Offset: -1.86e6})
	readOne(t, Options{}, file{"6Msps_1694MHz.cs8", data}).check(t, Stream{Format: demod.CS8, Rate: 6e6, Link: link.LRIT, Offset: -1.86e6}, data)
}

func TestAssumedRateIsWarnedOf(t *testing.T) {
	var log bytes.Buffer
	data := signal(t, 4, modulate.Config{Format: demod.CS16, EsN0: -30})
	r := readOne(t, Options{Logger: slog.New(slog.NewTextHandler(&log, nil))}, file{"-", data})
	r.check(t, Stream{Format: demod.CS16, Rate: 6e6, RateAssumed: true}, data)
	if !strings.Contains(log.String(), "--rate") {
		t.Errorf("the log does not name --rate: %s", &log)
	}
}

func TestOtherThingsAreNamed(t *testing.T) {
	nested := vcdus(3)
	for range maxLayers + 1 {
		nested = gzipped(t, nested)
	}
	for want, f := range map[string]file{
		"the input is empty":    {"a.cs8", nil},
		"input is empty: check": {"a.wav", wav(16, 6e6, nil)},
		"PNG":                   {"a.cs8", append([]byte("\x89PNG\r\n\x1a\n"), noise(999)...)},
		"text":                  {"a.vcdu", []byte("112 0123456789abcdef\n")},
		"--keys":                {"keys.bin", []byte("\x00\x01\x00\x70\x81\x82\x83\x84\x85\x86\x87\x88")},
		"--format":              {"a.bin", noise(99_999)},
		"ZIQ2":                  {"a.ziq", noise(999)},
		"inside its header":     {"a.wav", wav(16, 6e6, nil)[:30]},
		"samples are missing":   {"a.sigmf-meta", []byte(`{"global": {"core:datatype": "ci8"}}`)},
		"unpack it first":       {"a.gz", nested},
		"holds no recording":    {"a.sigmf", tarred(t, file{"a.sigmf-meta", nil})},
	} {
		err := readOne(t, Options{}, f).err
		wantError(t, err, want)
		wantError(t, err, f.name)
	}
}

func TestCutAnywhereIsANormalEnd(t *testing.T) {
	data := bytes.Repeat(vcdus(1)[:100], 9)
	for name, whole := range map[string][]byte{
		"gzip": gzipped(t, data), "zstd": zstded(t, data), "wav": wav(16, 6e6, data), "tar": tarred(t, file{"a", data})[:512+len(data)],
	} {
		header := map[string]int{"gzip": 60, "zstd": len(whole), "wav": 45, "tar": 530}[name] // enough to give some data
		for n := header; n <= len(whole); n++ {
			r := readOne(t, Options{Format: "vcdu"}, file{"-", whole[:n]})
			if r.err != nil || !bytes.HasPrefix(data, r.data) || n == len(whole) && len(r.data) != len(data) {
				t.Fatalf("%s cut at %d: got %d bytes and %v", name, n, len(r.data), r.err)
			}
		}
	}
	long := vcdus(400)
	packed := zstded(t, long)
	if r := readOne(t, Options{}, file{"-", packed[:len(packed)-999]}); r.err != nil || len(r.data) < len(long)/2 || !bytes.HasPrefix(long, r.data) {
		t.Errorf("a long zstd stream, cut: got %d bytes and %v", len(r.data), r.err)
	}
}

func TestDamagedCompressionIsAnError(t *testing.T) {
	packed := gzipped(t, vcdus(50))
	packed[len(packed)/2] ^= 1
	wantError(t, readOne(t, Options{}, file{"a.gz", packed}).err, "decompressing")
}

func TestRealCaptures(t *testing.T) {
	for name, kind := range map[string]Kind{
		"data/gk2a-lrit/20190722.vcdu": VCDU, "data/coms-vcdu/20190707.vcdu": VCDU,
		"data/coms-hrit/IMG_FD_01_IR1_20120101_024020_01.hrit": XRIT, "data/coms-lrit/ADD_ANT_01_20120101_113500_00.lrit": XRIT,
	} {
		data, err := os.ReadFile(testenv.Shared(t, name))
		must(t, err)
		readOne(t, Options{}, file{"-", data}).check(t, Stream{Kind: kind}, data)
	}
}

// The reference transmitter starts with fill frames, whose spectral lines
// suggest other rates.
func TestReferenceSignalOnStandardInput(t *testing.T) {
	refsignal := testenv.Refsignal(t)
	for args, want := range map[string]Stream{
		"":                        {Format: demod.CS8, Rate: 6e6},
		"-esn0 1.5":               {Format: demod.CS8, Rate: 6e6},
		"-rate 10e6 -format cs16": {Format: demod.CS16, Rate: 10e6},
		"-rate 3.2e6 -format cu8": {Format: demod.CU8, Rate: 3.2e6},
		"-format soft -esn0 1.5":  {Kind: Soft},
		"-format cadu":            {Kind: CADU},
		"-format vcdu":            {Kind: VCDU},
	} {
		data, err := exec.Command(refsignal, append(strings.Fields(args), "-random", "5", "-tail", "0")...).Output()
		must(t, err)
		t.Run(args, func(t *testing.T) { readOne(t, Options{}, file{"-", data}).check(t, want, data) })
	}
}

func FuzzRecording(f *testing.F) {
	for _, seed := range [][]byte{
		vcdus(3), cadus(2, true), xritFile(f), wav(24, 6e6, noise(60)), gzipped(f, vcdus(1)), zstded(f, vcdus(1)),
		tarred(f, file{"a.sigmf-meta", []byte(`{"global": {"core:datatype": "ci16_be"}}`)}, file{"a.sigmf-data", noise(40)}),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		yields := 0
		for s, err := range parse(t, "-", Options{Stdin: bytes.NewReader(data)}).Streams(t.Context()) {
			if yields++; (s == nil) == (err == nil) {
				t.Fatalf("got the stream %v with the error %v", s, err)
			}
			if s != nil && s.Kind == Baseband && (s.Format.Size() == 0 || !(s.Rate > 0)) {
				t.Fatalf("baseband is not described: %+v", s)
			}
		}
		if yields == 0 {
			t.Fatal("neither a stream nor an error")
		}
	})
}
