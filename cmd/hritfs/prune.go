package main

import (
	"errors"
	"fmt"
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

// explainExcess says why a pruned store is still over its size limit, if it is.
func (a *app) explainExcess(store *share.Handle, limits index.Limits) error {
	usage, err := store.Usage()
	if err == nil && limits.MaxSize > 0 && usage.Bytes > limits.MaxSize {
		a.log.Warn("the store is still over --max-size, since the newest observation stays, as does any that is yet to be uploaded",
			"size", units.Size(usage.Bytes).String())
	}
	return err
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
