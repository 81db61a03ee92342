package radio

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source/internal/band"
)

// A script is a server that says its piece a byte at a time, and notes what it hears.
type script struct {
	io.Reader
	heard bytes.Buffer
}

func says(parts ...[]byte) *script {
	return &script{Reader: iotest.OneByteReader(bytes.NewReader(slices.Concat(parts...)))}
}

func (s *script) Write(data []byte) (int, error) { return s.heard.Write(data) }

func tuned(l link.Params) Tuning { return Tuning{Place: band.Place{Link: l}, Frequency: l.Frequency} }

const rtlHello = "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"

func TestRTLTCPCommands(t *testing.T) {
	tuning := tuned(link.HRIT)
	tuning.Rate, tuning.Gain, tuning.PPM, tuning.BiasTee = 3.2e6, new(49.6), -2, true
	server := says([]byte(rtlHello))
	if _, err := RTLTCP(server, tuning); err != nil {
		t.Fatal(err)
	}
	const want = "\x05\xff\xff\xff\xfe" + "\x02\x00\x30\xd4\x00" + "\x01\x65\x0d\xc0\x40" + "\x08\x00\x00\x00\x00" +
		"\x03\x00\x00\x00\x01" + "\x04\x00\x00\x01\xf0" + "\x0e\x00\x00\x00\x01"
	if got := server.heard.String(); got != want {
		t.Errorf("sent % x\nwant % x", got, want)
	}
}

func TestBiasTeeIsOffUnlessAsked(t *testing.T) {
	server := says([]byte(rtlHello))
	if _, err := RTLTCP(server, tuned(link.HRIT)); err != nil || !strings.HasSuffix(server.heard.String(), "\x0e\x00\x00\x00\x00") {
		t.Errorf("sent % x, with the error %v", &server.heard, err)
	}
}

func FuzzRTLTCP(f *testing.F) {
	f.Add([]byte(rtlHello + "samples"))
	f.Fuzz(func(t *testing.T, sent []byte) {
		if s, err := RTLTCP(says(sent), tuned(link.HRIT)); err == nil {
			if got, _ := io.ReadAll(s); !bytes.Equal(got, sent[len(rtlHello):]) {
				t.Errorf("got %q", got)
			}
		}
	})
}

var published = slices.Concat([]byte(NanomsgPublisher+"\x00\x00\x00\x00\x00\x00\x03\x7c"), make([]byte, link.VCDUSize), []byte("\x10\x00\x00\x00\x00\x00\x00\x00"))

func TestNanomsgRefusesWhatIsNoFrame(t *testing.T) {
	server := says(published)
	r, err := Subscribe(server)
	if err != nil || server.heard.String() != "\x00\x53\x50\x00\x00\x21\x00\x00" {
		t.Fatalf("sent % x, with the error %v", &server.heard, err)
	}
	if got, err := io.ReadAll(r); len(got) != link.VCDUSize || err == nil || !strings.Contains(err.Error(), "5004") {
		t.Errorf("got %d bytes and %v", len(got), err)
	}
}

func FuzzNanomsg(f *testing.F) {
	f.Add(published)
	f.Fuzz(func(t *testing.T, sent []byte) {
		if r, err := Subscribe(says(sent)); err == nil {
			if got, _ := io.ReadAll(r); len(got)%link.VCDUSize != 0 {
				t.Errorf("got %d bytes", len(got))
			}
		}
	})
}

func spyMessage(kind uint32, body ...uint32) []byte {
	return words(words(nil, spyVersion, kind, 0, 0, uint32(4*len(body))), body...)
}

var (
	spyAirspyInfo = spyMessage(spyDeviceInfo, 1, 0, 10e6, 8e6, 8, 0, 21, 24e6, 1800e6, 12, 0, 0)
	spyFree       = spyMessage(spyClientSync, 1, 9, 100e6, 100e6, 0, 0, 0, 0, 0)
	spySamples    = spyMessage(6<<16|spyInt16IQ, 1, 2)
)

func TestSpyServerCommands(t *testing.T) {
	tuning := tuned(link.LRIT)
	tuning.Gain = new(15.0)
	server := says(spyAirspyInfo, spyFree, spyFree, spySamples, spyMessage(2), spySamples, spyMessage(spyFloatIQ, 1, 2))
	s, err := SpyServer(server, tuning)
	if err != nil || s.Format != demod.CS16 || s.Rate != 1.25e6 {
		t.Fatalf("got %+v, %v", s, err)
	}
	want := words(append(words(nil, 0, 10, 0x020006a4), "hritfs"...),
		2, 8, 100, 2, 2, 8, 102, 3, 2, 8, 101, 1692.14e6, 2, 8, 0, 1, 2, 8, 2, 15, 2, 8, 103, 0, 2, 8, 1, 1)
	if !bytes.Equal(server.heard.Bytes(), want) {
		t.Errorf("sent % x\nwant % x", &server.heard, want)
	}
	if got, err := io.ReadAll(s); !bytes.Equal(got, words(nil, 1, 2, 1, 2)) || err == nil || !strings.Contains(err.Error(), "changed") {
		t.Errorf("got % x and %v", got, err)
	}
}

func TestSpyServerRefusals(t *testing.T) {
	for want, tc := range map[string]struct {
		server *script
		rate   float64
		gain   float64
	}{
		"too many clients":   {server: says()},
		"has no radio":       {server: says(spyMessage(spyDeviceInfo, make([]uint32, 12)...))},
		"no greeting":        {server: says(spyMessage(spyDeviceInfo, 1))},
		"the limit is":       {server: says(words(nil, spyVersion, 0, 0, 0, 1<<31))},
		"offers [10 5 2.5":   {server: says(spyAirspyInfo, spyFree), rate: 6e6},
		"none can hold HRIT": {server: says(spyMessage(spyDeviceInfo, 3, 0, 2.4e6, 0, 8, 0, 29, 24e6, 1800e6, 8, 0, 0), spyFree)},
		"0 to 21":            {server: says(spyAirspyInfo, spyFree), gain: 22},
		"held at 100 MHz":    {server: says(spyAirspyInfo, spyMessage(spyClientSync, 0, 9, 100e6, 100e6, 0, 96e6, 104e6, 0, 0))},
		"24-bit":             {server: says(spyAirspyInfo, spyFree, spyMessage(spyInt24IQ, 1, 2, 3))},
		"sends no samples":   {server: says(spyAirspyInfo, bytes.Repeat(spyFree, spyMaxChatter+1))},
	} {
		tuning := tuned(link.HRIT)
		tuning.Rate, tuning.Gain = tc.rate, &tc.gain
		if _, err := SpyServer(tc.server, tuning); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}

func FuzzSpyServer(f *testing.F) {
	f.Add(slices.Concat(spyAirspyInfo, spyFree, spySamples, spySamples))
	f.Fuzz(func(t *testing.T, sent []byte) {
		tuning := tuned(link.HRIT)
		if s, err := SpyServer(says(sent), tuning); err == nil {
			if got, _ := io.ReadAll(s); len(got)%s.Format.Size() != 0 || !tuning.Fits(s.Rate) {
				t.Errorf("got %d bytes of %+v", len(got), s)
			}
		}
	})
}

func TestHackRFGainIsSplitIntoValidSteps(t *testing.T) {
	for total := range hackrfMaxLNA + hackrfMaxVGA + 1 {
		lna, vga := splitHackRFGain(total)
		if lna%8 != 0 || lna > 40 || vga < 0 || vga > 62 || lna+vga != total&^1 {
			t.Errorf("%d dB is split into %d and %d", total, lna, vga)
		}
	}
}

func TestHackRFFilterPassesTheSignal(t *testing.T) {
	for _, tc := range []struct {
		link                 link.Params
		rate, offset, filter float64 // 0: the radio's own
	}{
		{link.HRIT, 3.2e6, 0, 3.5e6}, {link.HRIT, 4e6, 0, 5e6}, {link.HRIT, 4.8e6, 0, 5e6}, {link.HRIT, 6e6, 0, 5e6}, {link.HRIT, 8e6, 0, 0},
		{link.HRIT, 8e6, -1e6, 7e6}, {link.HRIT, 20e6, 8e6, 20e6}, {link.LRIT, 2e6, 0, 0}, {link.LRIT, 2e6, 0.9e6, 2.5e6},
	} {
		tuning := tuned(tc.link)
		tuning.Rate, tuning.Offset = tc.rate, tc.offset
		if filter, needed := hackrfFilter(tuning); needed != (tc.filter != 0) || needed && filter != tc.filter {
			t.Errorf("%+v: got %g, %t", tc, filter, needed)
		}
	}
}

func TestRTLTCPGainIsAStepOfTheTuner(t *testing.T) {
	for _, tc := range []struct {
		tuner byte
		gain  float64
		sent  uint32
	}{{1, 40, 420}, {1, 30, 290}, {1, 0, 1<<32 - 10}, {2, 40, 192}, {3, 40, 197}, {5, 40, 402}, {6, 50, 496}, {0, 40, 400}, {99, 40, 400}} {
		tuning, hello := tuned(link.HRIT), []byte(rtlHello)
		tuning.Gain, hello[7] = &tc.gain, tc.tuner
		server := says(hello)
		_, err := RTLTCP(server, tuning)
		if want := binary.BigEndian.AppendUint32([]byte{rtlGain}, tc.sent); err != nil || !bytes.Contains(server.heard.Bytes(), want) {
			t.Errorf("%+v: sent % x, with the error %v", tc, &server.heard, err)
		}
	}
}
