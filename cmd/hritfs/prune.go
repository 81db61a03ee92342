package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
)

func (a *app) pruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "prune",
		Short:   "Delete the oldest observations",
		Example: "  hritfs prune --keep 30d --max-size 200G --dry-run",
		Args:    cobra.NoArgs,
	}
	limits := limitFlags(cmd)
	dryRun := cmd.Flags().BoolP("dry-run", "n", false, "only say what would be deleted")
	cmd.RunE = func(*cobra.Command, []string) error {
		if *limits == (index.Limits{}) {
			return usagef("say what to keep, with --keep or --max-size")
		}
		return a.withStore(existing, func(store *share.Handle) error {
			removed, err := store.Prune(*limits, *dryRun)
			if err := errors.Join(err, a.printRemovals(removed, *dryRun)); err != nil || *dryRun {
				return err
			}
			return a.explainExcess(store, *limits)
		})
	}
	return cmd
}

// explainExcess says why a pruned store is still outside its limits, if it is.
func (a *app) explainExcess(store *share.Handle, limits index.Limits) error {
	usage, usageErr := store.Usage()
	parcels, err := store.Parcels()
	if errors.Is(err, errors.ErrUnsupported) { // the owner is of a release that spares nothing
		return usageErr
	}
	tooLarge := limits.MaxSize > 0 && usage.Bytes > limits.MaxSize
	tooOld := limits.Keep > 0 && usage.Files > 0 && time.Since(usage.Oldest) > limits.Keep+time.Hour // a partition's span
	if (tooLarge || tooOld) && slices.ContainsFunc(parcels, func(p index.Parcel) bool { return !p.Sent }) {
		a.log.Warn("files outside the limits are kept until they are uploaded; run hritfs push, or delete the store's file OUTBOX to give the archive up")
	} else if tooLarge {
		a.log.Warn("--max-size is too small for one observation, so the newest observation stays", "size", units.Size(usage.Bytes).String())
	}
	return errors.Join(usageErr, err)
}

func (a *app) printRemovals(removed []index.Removal, dryRun bool) error {
	verb := "Deleted"
	if dryRun {
		verb = "Would delete"
	}
	var files, bytes int64
	for _, r := range removed {
		files, bytes = files+r.Files, bytes+r.Bytes
		fmt.Fprintf(a.stdout, "%s to %s  %s, %s, %s\n", r.Oldest.UTC().Format(time.DateTime), r.Newest.UTC().Format(time.DateTime),
			count(r.Files, "file"), units.Size(r.Bytes), r.Reason)
	}
	_, err := fmt.Fprintf(a.output(), "%s %s (%s)\n", verb, count(files, "file"), units.Size(bytes))
	return err
}
