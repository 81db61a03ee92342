package container

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/klauspost/compress/zstd"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/internal/peek"
)

const samples = "\x01\x02\x03\x04\x05\x06\x07\x08\xf1\xf2\xf3\xf4"

func le(values ...uint32) string {
	var data []byte
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, v)
	}
	return string(data)
}

func chunk(id, body string) string { return id + le(uint32(len(body))) + body }

func format(tag, channels, bits uint32) string { return le(channels<<16|tag, 6e6, 0, bits<<16) }

// A sample is a file, and either what it holds or part of its error.
type sample struct {
	file   string
	header Header
	data   string
	err    string
}

type opener func(*peek.Reader) (io.Reader, Header, error)

func check(t *testing.T, open opener, samples map[string]sample) {
	t.Helper()
	for name, s := range samples {
		r, header, err := open(peek.NewReader(iotest.OneByteReader(strings.NewReader(s.file))))
		var data []byte
		if err == nil {
			data, err = io.ReadAll(r)
		}
		if s.err != "" {
			if err == nil || !strings.Contains(err.Error(), s.err) {
				t.Errorf("%s: got the error %v, want %q", name, err, s.err)
			}
		} else if err != nil || header != s.header || string(data) != s.data {
			t.Errorf("%s: got %+v, %q, %v", name, header, data, err)
		}
	}
}

func fuzz(f *testing.F, open opener, samples map[string]sample) {
	for _, s := range samples {
		f.Add([]byte(s.file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		r, header, err := open(peek.NewReader(bytes.NewReader(file)))
		if err != nil {
			return
		}
		if !(header.Rate >= 0) || header.Format != 0 && header.Format.Size() == 0 {
			t.Fatalf("got %+v", header)
		}
		if _, err := io.CopyN(io.Discard, r, 1<<20); errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatal("being cut short is an error")
		}
	})
}

func wavs() map[string]sample {
	const riff = "RIFF\x00\x00\x00\x00WAVE"
	pcm, data, cs16 := riff+chunk("fmt ", format(1, 2, 16)), chunk("data", samples), Header{Format: demod.CS16, Rate: 6e6}
	auxi := le(2024, 0, 0, 0, 0, 0, 0, 0, 1695.4e6, 0, 0)
	return map[string]sample{
		"8-bit":          {file: riff + chunk("fmt ", format(1, 2, 8)) + data, header: Header{Format: demod.CU8, Rate: 6e6}, data: samples},
		"16-bit":         {file: pcm + data, header: cs16, data: samples},
		"24-bit":         {file: riff + chunk("fmt ", format(1, 2, 24)) + chunk("data", "abcdefg"), header: Header{Format: demod.CS32, Rate: 6e6}, data: "\x00abc\x00def"},
		"32-bit":         {file: riff + chunk("fmt ", format(1, 2, 32)) + data, header: Header{Format: demod.CS32, Rate: 6e6}, data: samples},
		"extensible":     {file: riff + chunk("fmt ", format(0xfffe, 2, 32)+le(32<<16|22, 3, 3, 0, 0, 0)) + data, header: Header{Format: demod.CF32, Rate: 6e6}, data: samples},
		"RF64":           {file: "RF64\xff\xff\xff\xffWAVE" + chunk("ds64", le(0, 0, 12, 0, 0, 0, 0)) + pcm[12:] + "data\xff\xff\xff\xff" + samples + chunk("LIST", "x"), header: cs16, data: samples},
		"auxi":           {file: pcm + chunk("auxi", auxi) + data, header: Header{demod.CS16, 6e6, 1695.4e6}, data: samples},
		"auxi of XML":    {file: pcm + chunk("auxi", utf16LE(consoleXML)) + data, header: Header{demod.CS16, 6e6, 1695.4e6}, data: samples},
		"padded":         {file: pcm + chunk("JUNK", "odd") + "\x00" + data, header: cs16, data: samples},
		"not padded":     {file: pcm + chunk("JUNK", "odd") + data, header: cs16, data: samples},
		"size zero":      {file: pcm + "data" + le(0) + samples, header: cs16, data: samples},
		"size too small": {file: pcm + "data" + le(4) + samples, header: cs16, data: samples},
		"size too large": {file: pcm + "data" + le(999) + samples, header: cs16, data: samples},
		"size unknown":   {file: pcm + "data" + le(math.MaxUint32) + samples, header: cs16, data: samples},
		"trailing chunk": {file: pcm + data + chunk("id3 ", "tag"), header: cs16, data: samples},
		"blank format":   {file: riff + chunk("fmt ", le(0, 0, 0, 0)) + data, data: samples},
		"mono":           {file: riff + chunk("fmt ", format(1, 1, 16)) + data, err: "not the audio"},
		"ADPCM":          {file: riff + chunk("fmt ", format(2, 2, 4)) + data, err: "encoding 0x2"},
		"huge chunk":     {file: pcm + "JUNK" + le(1<<31), err: "claims"},
		"endless chunks": {file: pcm + strings.Repeat(chunk("JUNK", ""), maxChunks), err: "no samples"},
		"cut":            {file: pcm[:25], err: "too short"},
	}
}

func TestWAV(t *testing.T) { check(t, WAV, wavs()) }
func FuzzWAV(f *testing.F) { fuzz(f, WAV, wavs()) }

func ziqs(tb testing.TB) map[string]sample {
	var unclosed bytes.Buffer
	w, err := zstd.NewWriter(&unclosed)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err = io.WriteString(w, samples); err != nil || w.Flush() != nil {
		tb.Fatal("cannot compress")
	}
	rest := le(6e6, 0, 2, 0) + "{}"
	return map[string]sample{
		"plain":           {file: "ZIQ_\x00\x08" + rest + samples, header: Header{Format: demod.CS8, Rate: 6e6}, data: samples},
		"never closed":    {file: "ZIQ_\x01\x20" + rest + unclosed.String(), header: Header{Format: demod.CF32, Rate: 6e6}, data: samples},
		"huge window":     {file: "ZIQ_\x01\x10" + rest + "\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", err: "128 MiB"},
		"12 bits":         {file: "ZIQ_\x00\x0c" + rest, err: "12 bits"},
		"huge annotation": {file: "ZIQ_\x00\x08" + le(6e6, 0, 0, 1<<28), err: "claims"},
		"cut":             {file: "ZIQ_\x00\x08" + rest[:17], err: "too short"},
	}
}

func TestZIQ(t *testing.T) { check(t, ZIQ, ziqs(t)) }
func FuzzZIQ(f *testing.F) { fuzz(f, ZIQ, ziqs(f)) }

// openSigMF takes the metadata, and pairs it with the test's samples.
func openSigMF(meta *peek.Reader) (io.Reader, Header, error) {
	m, err := ParseSigMF(meta)
	if err != nil {
		return nil, Header{}, err
	}
	return m.Samples(iotest.OneByteReader(strings.NewReader(samples)))
}

func sigmfs() map[string]sample {
	of := func(datatype string) string { return `{"global": {"core:datatype": "` + datatype + `"}}` }
	return map[string]sample{
		"whole": {
			file: "\ufeff" + `{"global": {"core:datatype": "cf32_le", "core:sample_rate": 6e6},
				"captures": [{"core:frequency": 1695400000, "core:header_bytes": 4}, {"core:frequency": 1}]}`,
			header: Header{demod.CF32, 6e6, 1695.4e6}, data: samples[4:],
		},
		"cu8":      {file: of("cu8"), header: Header{Format: demod.CU8}, data: samples},
		"ci16_be":  {file: of("ci16_be"), header: Header{Format: demod.CS32}, data: le(0x0102<<16, 0x0304<<16, 0x0506<<16, 0x0708<<16, 0xf1f2<<16, 0xf3f4<<16)},
		"cu32_le":  {file: of("cu32_le"), header: Header{Format: demod.CS32}, data: le(0x84030201, 0x88070605, 0x74f3f2f1)},
		"cf32_be":  {file: of("cf32_be"), header: Header{Format: demod.CF32}, data: le(0x01020304, 0x05060708, 0xf1f2f3f4)},
		"real":     {file: of("ri16_le"), err: "ri16_le is real"},
		"cf16":     {file: of("cf16_le"), err: "unknown"},
		"channels": {file: `{"global": {"core:num_channels": 2}}`, err: "2 channels"},
		"escape":   {file: `{"global": {"core:dataset": "../a"}}`, err: "same folder"},
		"not JSON": {file: `{"global`, err: "damaged"},
	}
}

func TestSigMF(t *testing.T) { check(t, openSigMF, sigmfs()) }
func FuzzSigMF(f *testing.F) { fuzz(f, openSigMF, sigmfs()) }

func TestDoublesAreNarrowed(t *testing.T) {
	got := encoding{size: 8, float: true}.widen(binary.LittleEndian.AppendUint64(nil, math.Float64bits(-0.375)))
	if math.Float32frombits(got) != -0.375 {
		t.Errorf("got %g", math.Float32frombits(got))
	}
}

// consoleXML has the elements and attributes of SDR Console's, and is as long.
var consoleXML = `<?xml version="1.0"?>` + "\r\n" + `<SDR-XML-Root xml:lang="EN"><Definition Folder="D:\위성" TimeZoneInfo="` +
	strings.Repeat("A", 999) + `" ADFrequency="0" RadioCenterFreq="1695400000" SampleRate="6000000"></Definition></SDR-XML-Root>` + "\r\n\x00"

func utf16LE(text string) string {
	data, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(text))) // it takes any slice of integers
	return string(data)
}

var auxis = map[string]float64{
	consoleXML:                              1695.4e6,
	utf16LE(consoleXML):                     1695.4e6,
	utf16LE("\ufeff" + consoleXML):          1695.4e6,
	utf16LE(consoleXML[:1000]):              0,
	`<a RadioCenterFreq = '5760000000.5'`:   5760000000.5,
	`<a RadioCenterFreq="16954`:             0,
	`<a OldRadioCenterFreq="1695400000" />`: 0,
	le(2024, 0, 0, 0, 0, 0, 0, 0, 1692e6):   1692e6,
	le(2024, 0, 0, 0, 0, 0, 0, 0):           0,
}

func TestAuxiGivesTheFrequency(t *testing.T) {
	for body, want := range auxis {
		if got := auxiFrequency([]byte(body)); got != want {
			t.Errorf("%.60q gives %g, want %g", body, got, want)
		}
	}
}

func FuzzAuxi(f *testing.F) {
	for body := range auxis {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		if got := auxiFrequency(body); !(got >= 0 && got <= 1e12) {
			t.Fatalf("got %g", got)
		}
	})
}

func sdriqs() map[string]sample {
	// The sums are zlib's.
	of := func(bits, sum uint32) string { return le(6e6, 1695.4e6, 0, 1704078000, 0, bits, 0, sum) }
	return map[string]sample{
		"16-bit": {file: of(16, 0xdda4b860) + samples, header: Header{demod.CS16, 6e6, 1695.4e6}, data: samples},
		"24-bit": {
			file: of(24, 0xe41a3d5) + le(0x123456, 0xff800001, 0x800000, 0xff000000), header: Header{demod.CS32, 6e6, 1695.4e6},
			data: le(0x12345600, 0x80000100, 0x7fffffff, 0x80000000),
		},
		"wrong sum": {file: of(16, 1) + samples, header: Header{Format: demod.CS16}, data: samples},
		"8-bit":     {file: of(8, 1) + samples, err: "16 or 24"},
		"cut":       {file: of(16, 0xdda4b860)[:31], err: "too short"},
	}
}

func TestSDRiq(t *testing.T) { check(t, SDRiq, sdriqs()) }
func FuzzSDRiq(f *testing.F) { fuzz(f, SDRiq, sdriqs()) }
