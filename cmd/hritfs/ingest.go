package main

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
)

func (a *app) ingestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ingest SOURCE...",
		Short: "Receive into the store, then print a summary",
		Long:  "Receives until the recordings end, or until Ctrl-C.\n\n" + sourceHelp,
		Example: `  hritfs ingest 2024-01-01_03-00-00_6000000SPS_1695400000Hz.cs16
  hritfs ingest rtltcp://pi --max-size 200G`,
		Args: cobra.MinimumNArgs(1),
	}
	flags, opt := newSourceFlags(cmd), receiveFlags(cmd)
	asJSON, cache := jsonFlag(cmd), cacheFlag(cmd)
	a.pictures.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if opt.sources, err = a.parseSources(flags, args); err != nil {
			return err
		}
		opt.patience = time.Minute
		if opt.cache = int64(*cache); opt.web.address == "" {
			limitMemory(receivingMemory)
		} else {
			limitMemory(*cache + renderingMemory)
		}
		return a.withReceiver(cmd.Context(), opt, func(r *receiver) error { return a.ingest(cmd.Context(), r, *asJSON) })
	}
	return cmd
}

func jsonFlag(cmd *cobra.Command) *bool { return cmd.Flags().Bool("json", false, "print JSON") }

func (a *app) ingest(ctx context.Context, r *receiver, asJSON bool) error {
	var failures []error
	stop := a.console.Show("receiving", r.Reception.Progress)
	err := r.Reception.Run(ctx, r.store, func(err error) { failures = append(failures, err) })
	stop()
	err = errors.Join(append(failures, err)...)

	summary := r.Reception.Summary()
	summary.KeyProblem = station.KeyProblem(summary.Sources, r.Keys)
	if asJSON {
		err = errors.Join(err, printJSON(a.stdout, summary))
	} else {
		summary.Write(a.stdout)
	}
	if summary.Files.Damaged > 0 {
		a.log.Warn("some files have holes; another reception of them would fill these", "files", summary.Files.Damaged)
	}
	if summary.KeyProblem != "" {
		a.log.Warn(summary.KeyProblem)
	}
	for _, s := range summary.Sources {
		if err == nil && s.Diagnosis != "" {
			a.log.Warn(s.Diagnosis, "source", s.Source)
		}
	}
	// Ctrl-C is how a live source or a pipe ends, but it leaves a recording unfinished.
	if err == nil && slices.ContainsFunc(summary.Sources, func(s station.Source) bool { return s.Progress.Done < s.Progress.Total }) {
		return ctx.Err()
	}
	return err
}
