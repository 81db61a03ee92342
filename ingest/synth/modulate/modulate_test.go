package modulate_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func transmit(tb testing.TB, c modulate.Config, frames []byte) []byte {
	tb.Helper()
	var out bytes.Buffer
	w, err := modulate.NewWriter(&out, c)
	if err != nil {
		tb.Fatal(err)
	}
	for vcdu := range slices.Chunk(frames, link.VCDUSize) {
		err = errors.Join(err, w.WriteFrame(vcdu))
	}
	if err = errors.Join(err, w.Flush(), w.Flush()); err != nil {
		tb.Fatal(err)
	}
	return out.Bytes()
}

func randomFrames(n int) []byte {
	frames := make([]byte, n*link.VCDUSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(frames)
	return frames
}

func TestLengthAndLevelOfEachFormat(t *testing.T) {
	for f := demod.CS8; f <= demod.CF32; f++ {
		raw := transmit(t, modulate.Config{Format: f, Rate: 7e6, EsN0: 3, Level: 0.1}, randomFrames(4))
		symbols := float64(len(raw)/f.Size())*3/7 - 4*link.FrameBits/2
		if level := demod.NewSurvey(raw, f).Level; symbols < 32 || symbols > 64 || math.Abs(level+20) > 0.15 {
			t.Errorf("%v: %.0f symbols beyond the frames, level %.2f dB", f, symbols, level)
		}
	}
}

func TestSeedDecidesTheNoise(t *testing.T) {
	c := modulate.Config{Format: demod.CS8, Linewidth: 10}
	first, again := transmit(t, c, randomFrames(1)), transmit(t, c, randomFrames(1))
	c.Seed++
	if !bytes.Equal(first, again) || bytes.Equal(first, transmit(t, c, randomFrames(1))) {
		t.Error("the samples do not follow the seed")
	}
}

func TestSoftSymbolsHaveTheErrorRateOfTheory(t *testing.T) {
	for l, want := range map[link.Params]float64{link.HRIT: 0.1587, link.LRIT: 0.0786} { // Q(1) and Q(√2)
		sent := transmit(t, modulate.Config{Link: l, Soft: true, EsN0: math.Inf(1)}, randomFrames(8))
		var wrong float64
		for i, v := range transmit(t, modulate.Config{Link: l, Soft: true}, randomFrames(8)) {
			if v == 0 {
				wrong += 0.5
			} else if (v^sent[i])&0x80 != 0 {
				wrong++
			}
		}
		if got := wrong / float64(len(sent)); math.Abs(got-want) > 0.004 {
			t.Errorf("%s: %.4f wrong, want %.4f", l.Name, got, want)
		}
	}
}

func TestFaultsMeasureAsTheReferenceTransmittersDo(t *testing.T) {
	refsignal := testenv.Refsignal(t)
	theirs, err := exec.CommandContext(t.Context(), refsignal, "-random", "40", "-lead", "0", "-tail", "0", "-rate", "3.2e6",
		"-esn0", "5", "-offset", "40000", "-drift", "2000", "-ppm", "60", "-dc", "0.3", "-swap-iq").Output()
	if err != nil {
		t.Fatal(err)
	}
	ours := transmit(t, modulate.Config{Format: demod.CS8, Rate: 3.2e6, EsN0: 5, Offset: 40e3, Drift: 2000, PPM: 60, DC: 0.3, SwapIQ: true}, randomFrames(40))
	measure := func(raw []byte) demod.State {
		d, _ := demod.New(demod.Config{Format: demod.CS8, Rate: 3.2e6})
		d.Append(nil, raw)
		return d.State()
	}
	if a, b := measure(ours), measure(theirs); !a.Locked || math.Abs(a.MeanEsN0-b.MeanEsN0) > 0.1 ||
		math.Abs(a.Offset-b.Offset) > 10 || math.Abs(a.ClockPPM-b.ClockPPM) > 1 {
		t.Errorf("\n ours %+v\ntheirs %+v", a, b)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for _, c := range []modulate.Config{
		{},
		{Soft: true, EsN0: math.NaN()},
		{Format: demod.CS8, Rate: 2e6},
		{Format: demod.CS8, Rate: math.Inf(1)},
		{Format: demod.CS8, Offset: 4e6},
		{Format: demod.CS8, PPM: -1e6},
		{Format: demod.CS8, Drift: math.NaN()},
		{Format: demod.CS8, Linewidth: -1},
	} {
		if _, err := modulate.NewWriter(io.Discard, c); err == nil {
			t.Errorf("took %+v", c)
		}
	}
	reader, closed := io.Pipe()
	_ = reader.Close()
	w, _ := modulate.NewWriter(closed, modulate.Config{Format: demod.CS8})
	if short, full := w.WriteFrame(nil), w.WriteFrame(randomFrames(1)); short == nil || !errors.Is(full, io.ErrClosedPipe) {
		t.Errorf("a short frame gives %v, and a closed pipe %v", short, full)
	}
}

func BenchmarkWriteFrame(b *testing.B) {
	w, _ := modulate.NewWriter(io.Discard, modulate.Config{Format: demod.CS8})
	vcdu := randomFrames(1)
	for b.Loop() {
		if err := w.WriteFrame(vcdu); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)*link.HRIT.FrameRate(), "CPU-s/s")
}
