package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

const (
	// speedFrames is half a minute of HRIT.
	speedFrames = 11000
	hritRate    = 6e6
)

func (b *bench) path(name string) string { return filepath.Join(b.scratch, name) }

// record makes a recording at 8 dB and returns its length in seconds.
func (b *bench) record(name string, frames int) (float64, error) {
	if _, err := b.refsignal.with("-random", strconv.Itoa(frames), "-esn0", "8", "-o", b.path(name)).run(); err != nil {
		return 0, err
	}
	return seconds(b.path(name), hritRate)
}

// seconds returns the length of a recording with two bytes a sample.
func seconds(path string, rate float64) (float64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	return float64(info.Size()) / 2 / rate, nil
}

func (b *bench) decode(name string) command {
	return b.hritfs.with("decode", b.path(name), "--to", "vcdu", "-o", b.path("frames.vcdu"))
}

// receiverCPU takes SatDump's start-up out by timing a short recording too.
// hritfs is charged for its own.
func (b *bench) receiverCPU() error {
	long, err := b.record("long.cs8", speedFrames)
	if err != nil {
		return err
	}
	short, err := b.record("short.cs8", 100)
	if err != nil {
		return err
	}
	commands := []command{b.decode("long.cs8")}
	if b.satdump != nil {
		commands = append(commands, b.satdump.on(b.path("long.cs8"), b.path("peer")), b.satdump.on(b.path("short.cs8"), b.path("peer")))
	}
	costs, err := b.compare(commands...)
	if err != nil {
		return err
	}
	ours, peer, ratio := costs[0].cpu/long, "", ""
	if b.satdump != nil {
		theirs := (costs[1].cpu - costs[2].cpu) / (long - short)
		peer, ratio = fmt.Sprintf("SatDump %.3f", theirs), fmt.Sprintf("1/%.1f", theirs/ours)
	}
	printRow("HRIT cs8 at 6 MS/s, 8 dB, to frames", fmt.Sprintf("%.3f CPU-s per second", ours), peer, ratio)
	return nil
}

func (b *bench) twoCores() error {
	length, err := b.record("long.cs8", speedFrames)
	if err != nil {
		return err
	}
	costs, err := b.compare(b.decode("long.cs8").pinned("0"), b.decode("long.cs8").pinned("0,1"))
	if err != nil {
		return err
	}
	printRow("The same on two cores", fmt.Sprintf("%.0f times real time", length/costs[1].wall),
		fmt.Sprintf("itself on one, %.0f", length/costs[0].wall), fmt.Sprintf("%.2f", costs[0].wall/costs[1].wall))
	return nil
}
