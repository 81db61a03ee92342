package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hritfs/hritfs/ingest/link"
)

// channel is one way of sending the signal, and the levels to try it at.
type channel struct {
	name, format string
	rate         float64
	flags        string
	levels       []float64 // Es/N0 in dB, rising
}

const fairRadio = "-offset 3000 -ppm 10"

var (
	hrit     = channel{"HRIT, 6 MS/s", "cs8", hritRate, fairRadio, []float64{0.9, 1, 1.1, 1.2, 1.4, 2.2}}
	channels = []channel{
		hrit,
		{"HRIT, poor radio", "cs8", hritRate, "-offset 90000 -drift 150 -ppm 60 -linewidth 10 -dc 0.3 -swap-iq", []float64{1, 1.1, 1.2, 1.3, 2.2}},
		{"HRIT, 3.2 MS/s cu8", "cu8", 3.2e6, fairRadio, []float64{1.4, 1.5, 1.6, 1.7, 2.6}},
		{"HRIT, 1.2 MHz off centre", "cs8", hritRate, "-offset -1200000 -ppm 10", []float64{1, 1.1, 1.2, 1.4}},
		{"LRIT, 0.15 MS/s", "cs8", 15e4, "-link lrit " + fairRadio, []float64{-1.8, -1.6, -1.4, -0.8}},
		{"LRIT, 0.3 MS/s", "cs8", 3e5, "-link lrit " + fairRadio, []float64{-2.1, -2, -1.9, -1.8, -1.2}},
	}
	satdumpLevels = []float64{1.4, 1.8, 2.2, 2.6, 3}
)

// tally is the outcome at one level, over all seeds.
type tally struct {
	level             float64
	sent, kept, wrong int
	cpu, seconds      float64
	worstSeed         float64 // the least share that any kept
}

func (t tally) share() float64 { return float64(t.kept) / float64(t.sent) }

func (t tally) String() string {
	return fmt.Sprintf("%.2f %% of frames, %d wrong, %.2f CPU-s per second", 100*t.share(), t.wrong, t.cpu/t.seconds)
}

type curve struct {
	name   string
	points []tally
}

// receiver turns a recording into VCDUs.
type receiver func(c channel, recording string) ([][]byte, cost, error)

func (b *bench) sensitivity() error {
	var curves []curve
	add := func(c channel, receive receiver) error {
		measured := curve{name: c.name}
		for _, level := range c.levels {
			t, err := b.try(c, level, receive)
			if err != nil {
				return err
			}
			printRow(fmt.Sprintf("%s, %.1f dB", c.name, level), fmt.Sprintf("%s; the worst seed %.2f %%", t, 100*t.worstSeed), "", "")
			measured.points = append(measured.points, t)
		}
		curves = append(curves, measured)
		return nil
	}
	for _, c := range channels {
		if err := add(c, b.ourFrames); err != nil {
			return err
		}
	}
	if b.satdump != nil {
		peer := hrit
		peer.name, peer.levels = "SatDump, HRIT, 6 MS/s", satdumpLevels
		if err := add(peer, b.satdumpFrames); err != nil {
			return err
		}
	}
	if b.plot == "" {
		return nil
	}
	return os.WriteFile(b.plot, plot(curves), 0o644)
}

// noise feeds the receiver levels at which anything but a sent frame is invented.
func (b *bench) noise() error {
	var all tally
	for _, level := range []float64{-60, -3, 0, 0.5} {
		t, err := b.try(hrit, level, b.ourFrames)
		if err != nil {
			return err
		}
		all.wrong, all.seconds = all.wrong+t.wrong, all.seconds+t.seconds
	}
	printRow("Wrong frames from HRIT at -60, -3, 0 and 0.5 dB", fmt.Sprintf("%d in %.0f s", all.wrong, all.seconds), "", "")
	return nil
}

func (b *bench) try(c channel, level float64, receive receiver) (tally, error) {
	t := tally{level: level, worstSeed: 1}
	recording, truth := b.path("try."+c.format), b.path("sent.vcdu")
	for seed := 1; seed <= b.seeds; seed++ {
		send := b.refsignal.with("-random", strconv.Itoa(b.frames), "-lead", "400", "-seed", strconv.Itoa(seed))
		if _, err := send.with("-format", "vcdu", "-o", truth).run(); err != nil {
			return t, err
		}
		send = send.with(strings.Fields(c.flags)...)
		if _, err := send.with("-format", c.format, "-rate", fmt.Sprint(c.rate), "-esn0", fmt.Sprint(level), "-o", recording).run(); err != nil {
			return t, err
		}
		sent, err := readFrames(truth, link.VCDUSize, 0)
		if err != nil {
			return t, err
		}
		got, took, err := receive(c, recording)
		if err != nil {
			return t, err
		}
		length, err := seconds(recording, c.rate)
		if err != nil {
			return t, err
		}
		before := t
		t.count(sent, got)
		t.worstSeed = min(t.worstSeed, float64(t.kept-before.kept)/float64(t.sent-before.sent))
		t.cpu, t.seconds = t.cpu+took.cpu, t.seconds+length
	}
	return t, nil
}

// count scores data frames. A fill frame counts only if it is wrong.
func (t *tally) count(sent, got [][]byte) {
	const fillChannel = 63
	due := map[string]bool{}
	for _, frame := range sent {
		data := frame[1]&0x3f != fillChannel
		if due[string(frame)] = data; data {
			t.sent++
		}
	}
	for _, frame := range got {
		switch data, known := due[string(frame)]; {
		case !known:
			t.wrong++
		case data:
			t.kept++
			due[string(frame)] = false
		}
	}
}

func (b *bench) ourFrames(c channel, recording string) ([][]byte, cost, error) {
	out := b.path("frames.vcdu")
	if err := os.RemoveAll(out); err != nil {
		return nil, cost{}, err
	}
	took, err := b.decode(filepath.Base(recording)).with("--rate", fmt.Sprint(c.rate)).run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		if _, err := os.Stat(out); errors.Is(err, fs.ErrNotExist) {
			return nil, took, nil // it found no frame
		}
	}
	if err != nil {
		return nil, took, err
	}
	frames, err := readFrames(out, link.VCDUSize, 0)
	return frames, took, err
}

func (b *bench) satdumpFrames(_ channel, recording string) ([][]byte, cost, error) {
	dir := b.path("peer")
	if err := os.RemoveAll(dir); err != nil {
		return nil, cost{}, err
	}
	took, err := b.satdump.on(recording, dir).run()
	if err != nil {
		return nil, took, err
	}
	names, _ := filepath.Glob(filepath.Join(dir, "*.cadu")) // the pattern is valid
	if len(names) != 1 {
		return nil, took, fmt.Errorf("SatDump wrote %d .cadu files, not one", len(names))
	}
	frames, err := readFrames(names[0], link.CADUSize, 4)
	return frames, took, err
}

// readFrames returns the VCDU at offset in each record of a file.
func readFrames(path string, size, offset int) (frames [][]byte, err error) {
	data, err := os.ReadFile(path)
	for record := range slices.Chunk(data[:len(data)-len(data)%size], size) {
		frames = append(frames, record[offset:][:link.VCDUSize])
	}
	return frames, err
}
