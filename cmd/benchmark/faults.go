package main

import (
	"strings"

	"github.com/hritfs/hritfs/ingest/link"
)

// siteFaults are flags of hritfs synth.
var siteFaults = []struct{ name, flags string }{
	{"1,000 pulses a second, 5 µs long, 20 dB over the signal", "--pulses 1000"},
	{"Noise 180 kHz wide, as strong as the signal", "--noise-width 180k --noise-offset 400k"},
	{"The same 10 dB stronger, for a quarter of the time", "--noise-width 180k --noise-offset 400k --noise-level 10 --noise-pause 0.75"},
	{"94 samples lost, 20 times a second", "--losses 20"},
	{"Pulses, noise and lost samples at once", "--pulses 1000 --noise-width 180k --noise-offset 400k --losses 20"},
}

// faults measures the frames kept at a noisy site, at 3 dB.
func (b *bench) faults() error {
	recording, truth := b.path("faults.cs8"), b.path("sent.vcdu")
	synth := b.hritfs.with("synth", "--lead", "400", "--offset", "3k", "--ppm", "10", "--esn0", "3")
	if _, err := synth.with("--format", "vcdu", "-o", truth).run(); err != nil {
		return err
	}
	sent, err := readFrames(truth, link.VCDUSize, 0)
	if err != nil {
		return err
	}
	for _, f := range siteFaults {
		if _, err := synth.with(strings.Fields(f.flags)...).with("-o", recording).run(); err != nil {
			return err
		}
		length, err := seconds(recording, hritRate)
		if err != nil {
			return err
		}
		var results [2]string
		for i, receive := range []receiver{b.ourFrames, b.satdumpFrames} {
			if i > 0 && b.satdump == nil {
				break
			}
			got, took, err := receive(hrit, recording)
			if err != nil {
				return err
			}
			t := tally{cpu: took.cpu, seconds: length}
			t.count(sent, got)
			results[i] = t.String()
		}
		printRow(f.name, results[0], results[1], "")
	}
	return nil
}
