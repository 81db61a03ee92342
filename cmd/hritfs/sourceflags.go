package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/ingest/source"
)

const sourceHelp = `A SOURCE is a recording, a folder of them, - for standard input, a radio
(airspy:, hackrf:, rtlsdr:), a server (rtltcp://HOST, spyserver://HOST,
goesrecv://HOST, tcp://HOST:PORT), an address at which a modem's frames arrive
(udp://0.0.0.0:PORT) or any program that writes samples or frames
('exec:PROGRAM ARGUMENT...'). What it holds is found from its content and its
name, unless flags say otherwise. A live source also takes its own options, as
in rtltcp://pi:1234?gain=40 and 'exec:?format=cs16&rate=6M PROGRAM'.`

// sourceFlags describe what a source does not reveal about itself.
type sourceFlags struct {
	set                     *pflag.FlagSet
	opt                     source.Options
	rate, frequency, offset units.Hertz
	gain                    float64
}

func newSourceFlags(cmd *cobra.Command) *sourceFlags {
	f := &sourceFlags{set: cmd.Flags()}
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringVar(&f.opt.Format, "format", "", "the source's `form`: cs8, cu8, cs16, cs32, cf32, soft, cadu, vcdu or xrit")
		set.Var(&f.rate, "rate", "samples a second, such as 6M")
		set.StringVar(&f.opt.Link, "link", "", "the `broadcast`: hrit or lrit")
		set.Var(&f.frequency, "frequency", "what to tune a radio to, if not the link's own frequency")
		set.Var(&f.offset, "offset", "how far the signal lies above the centre of the band")
		set.Float64Var(&f.gain, "gain", 0, "the radio's `gain`; docs/radios.md has each radio's scale")
		set.Float64Var(&f.opt.PPM, "ppm", 0, "the radio's frequency `error` in parts per million")
		set.BoolVar(&f.opt.BiasTee, "bias-tee", false, "power an amplifier through the antenna cable")
		set.StringVar(&f.opt.Device, "device", "", "the radio's index or `serial` number")
	})
	complete(cmd, "format", "cs8", "cu8", "cs16", "cs32", "cf32", "soft", "cadu", "vcdu", "xrit")
	complete(cmd, "link", "hrit", "lrit")
	return f
}

// complete offers a flag's values to the shell.
func complete(cmd *cobra.Command, flag string, values ...string) {
	// It fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

func (a *app) parseSources(f *sourceFlags, specs []string) ([]*source.Source, error) {
	opt := f.opt
	opt.Rate, opt.Frequency, opt.Offset = float64(f.rate), float64(f.frequency), float64(f.offset)
	opt.Stdin, opt.Logger = a.stdin, a.log
	if f.set.Changed("gain") {
		opt.Gain = &f.gain
	}
	if first := slices.Index(specs, "-"); first >= 0 && slices.Contains(specs[first+1:], "-") {
		return nil, usagef("standard input can be given only once")
	}
	sources := make([]*source.Source, len(specs))
	for i, spec := range specs {
		var err error
		sources[i], err = source.Parse(spec, opt)
		if _, misused := errors.AsType[*source.UsageError](err); misused {
			return nil, usageError{err}
		} else if err != nil {
			return nil, err
		}
	}
	return sources, nil
}
