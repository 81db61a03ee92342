package main

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// synthFlags describe a broadcast.
type synthFlags struct {
	config             synth.Config
	scene              synth.Scene
	link, time, output string
}

func (a *app) synthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "synth [FILE...]",
		Short: "Make a broadcast, for tests",
		Long:  "Transmits xRIT files, or with none an observation of a made-up Earth.",
		Example: `  hritfs synth --esn0 4 --offset 20k -o made.cs8
  hritfs synth --format vcdu IMG_*.hrit | hritfs ingest -`,
	}
	f := newSynthFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := a.completeSynth(f); err != nil {
			return err
		}
		out, err := a.create(f.output, args)
		if err != nil {
			return err
		}
		files, total := readXRIT(args), len(args)
		if total == 0 {
			files, total = synth.Observation(f.scene), f.scene.Files()
		}
		update, stop := a.console.Track("transmitting")
		defer stop()
		f.config.Progress = func(sent int) { update(int64(sent), int64(total)) }
		if strings.EqualFold(f.config.Format, "xrit") {
			return out.finish(writeXRIT(stoppable{cmd.Context(), out}, files))
		}
		return out.finish(synth.Transmit(cmd.Context(), out, files, f.config))
	}
	return cmd
}

func newSynthFlags(set *pflag.FlagSet) *synthFlags {
	f := new(synthFlags)
	signal := &f.config.Signal
	set.StringVarP(&f.output, "output", "o", "-", "the `file` to write")
	set.StringVar(&f.config.Format, "format", "cs8", "the `form` to write: cs8, cu8, cs16, cs32, cf32, soft, cadu, vcdu or xrit")
	set.StringVar(&f.link, "link", "hrit", "the `broadcast`: hrit or lrit")
	set.Var((*units.Hertz)(&signal.Rate), "rate", "samples a second (default 6M, or 1.024M for LRIT)")
	set.Float64Var(&signal.EsN0, "esn0", 10, "Es/N0 in `dB`")
	set.Var((*units.Hertz)(&signal.Offset), "offset", "the carrier's offset")
	set.Float64Var(&signal.Drift, "drift", 0, "the carrier's drift in `Hz` a second")
	set.Float64Var(&signal.PPM, "ppm", 0, "the clock's `error` in parts per million")
	set.Float64Var(&signal.Linewidth, "linewidth", 0, "phase noise, as a line's width in `Hz`")
	set.Float64Var(&signal.DC, "dc", 0, "DC offset as a `share` of the level")
	set.BoolVar(&signal.SwapIQ, "swap-iq", false, "exchange I and Q")
	siteFlags(set, &signal.Site)
	set.Uint64Var(&signal.Seed, "seed", 1, "picks the noise and the weather")
	set.IntVar(&f.config.Lead, "lead", 60, "fill `frames` before the files")
	set.IntVar(&f.config.Tail, "tail", 20, "fill `frames` after them")
	set.IntSliceVar(&f.config.Drop, "drop", nil, "data `frames` to leave out, counted from 0")
	set.IntVar(&f.scene.Size, "size", 440, "the infrared images' width in `pixels`; 2750 is the real one")
	set.StringSliceVar(&f.scene.Channels, "channels", nil, "the `channels` to make (default all five)")
	set.StringVar(&f.scene.Codec, "codec", "j2k", "the images' `coding`: j2k, ljpeg or raw")
	set.StringVar(&f.time, "time", "2024-01-01T07:00:00Z", "the observation's `time`, or now")
	set.Uint32Var(&f.scene.KeyNumber, "key-number", 0, "encrypt the images with the key of this `number` in --keys")
	return f
}

func siteFlags(set *pflag.FlagSet, site *modulate.Site) {
	set.Float64Var(&site.PulseRate, "pulses", 0, "the `number` of pulses of interference a second")
	set.DurationVar(&site.PulseLength, "pulse-length", 5*time.Microsecond, "the `length` of a pulse")
	set.Float64Var(&site.PulseLevel, "pulse-level", 20, "a pulse's power in `dB` over the signal's")
	set.Var((*units.Hertz)(&site.NoiseWidth), "noise-width", "add noise in a band this wide, such as 180k")
	set.Var((*units.Hertz)(&site.NoiseOffset), "noise-offset", "that band's offset")
	set.Float64Var(&site.NoiseLevel, "noise-level", 0, "its power in `dB` over the signal's")
	set.Float64Var(&site.NoisePause, "noise-pause", 0, "the `share` of milliseconds in which it is silent")
	set.Float64Var(&site.LossRate, "losses", 0, "the `number` of times a second that samples are lost")
	set.IntVar(&site.LossLength, "loss-length", 94, "the `samples` lost each time")
}

// completeSynth fills in what the flags give as text, and checks it all.
func (a *app) completeSynth(f *synthFlags) (err error) {
	var ok bool
	if f.config.Signal.Link, ok = link.ByName(f.link); !ok {
		return usagef("--link %q: want hrit or lrit", f.link)
	}
	if f.scene.Time, err = time.Parse(time.RFC3339, f.time); f.time == "now" {
		f.scene.Time = time.Now()
	} else if err != nil {
		return usagef("--time %q: want now, or a time such as 2024-01-01T07:00:00Z", f.time)
	}
	if f.scene.Seed = f.config.Signal.Seed; f.scene.KeyNumber != 0 {
		ring, err := a.loadKeys()
		if err != nil {
			return err
		}
		if f.scene.Key, ok = ring.Key(f.scene.KeyNumber); !ok {
			return usagef("--key-number %d needs --keys and a file that has that key", f.scene.KeyNumber)
		}
	}
	if err = f.scene.Check(); !strings.EqualFold(f.config.Format, "xrit") {
		err = cmp.Or(err, f.config.Check())
	}
	if err != nil {
		return usageError{err}
	}
	return nil
}

func readXRIT(names []string) iter.Seq2[xrit.File, error] {
	return func(yield func(xrit.File, error) bool) {
		for i, name := range names {
			data, err := readLimited(name, xrit.MaxFileSize)
			if _, headerErr := xrit.ParsePrimary(data); err == nil && headerErr != nil {
				err = fmt.Errorf("%s: %w", name, headerErr)
			}
			if !yield(xrit.File{Counter: uint16(i), Data: data}, err) {
				return
			}
		}
	}
}

func readLimited(name string, limit int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // nothing was written
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s is over %s, the limit for an xRIT file", name, units.Size(limit))
	}
	return data, err
}

func writeXRIT(w io.Writer, files iter.Seq2[xrit.File, error]) error {
	for f, err := range files {
		if err == nil {
			_, err = w.Write(f.Data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
