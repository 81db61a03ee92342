package main

import (
	"bufio"
	"cmp"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/ingest"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/source"
)

func (a *app) decodeCommand() *cobra.Command {
	var to, output string
	cmd := &cobra.Command{
		Use:     "decode SOURCE",
		Short:   "Write a source's frames for other tools, with no store",
		Long:    "Writes every good frame, fill included. CADUs are derandomised, as SatDump's are.\n\n" + sourceHelp,
		Example: "  hritfs decode pass.wav --to cadu -o pass.cadu",
		Args:    cobra.ExactArgs(1),
	}
	flags := newSourceFlags(cmd)
	cmd.Flags().StringVar(&to, "to", "", "the `form` to write: vcdu or cadu (default by the name of -o, else vcdu)")
	cmd.Flags().StringVarP(&output, "output", "o", "-", "the `file` to write")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		to = strings.ToLower(to)
		if to != "" && to != "vcdu" && to != "cadu" {
			return usagef("--to %q: want vcdu or cadu", to)
		}
		sources, err := a.parseSources(flags, args)
		if err != nil {
			return err
		}
		out, err := a.create(output, args)
		if err != nil {
			return err
		}
		cadu := to == "cadu" || to == "" && strings.HasSuffix(strings.ToLower(output), ".cadu")
		return out.finish(a.decode(cmd.Context(), sources[0], out, cadu))
	}
	return cmd
}

func (a *app) decode(ctx context.Context, src *source.Source, out *outFile, cadu bool) error {
	receiver := station.NewReception([]*source.Source{src}, ingest.Options{Logger: a.log})
	buffered := bufio.NewWriterSize(out, 256<<10)
	var frame []byte
	stop := a.console.Show("decoding", receiver.Progress)
	err := receiver.Frames(ctx, func(vcdu []byte) error {
		if cadu {
			frame = link.AppendCADU(frame[:0], vcdu, false)
			vcdu = frame
		}
		_, err := buffered.Write(vcdu)
		if err == nil && src.Live() {
			err = buffered.Flush()
		}
		return err
	})
	stop()
	if err = cmp.Or(buffered.Flush(), err); err == nil {
		receiver.Summary().WriteFrames(a.console)
	}
	return err
}
