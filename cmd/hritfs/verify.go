package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
)

func (a *app) verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check every stored file, and name the bad ones",
		Long:  "Holds every file to its checksum, and fails if any is bad. It can run beside a mount, unless it repairs.",
		Args:  cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	repair := cmd.Flags().Bool("repair", false, "first rebuild the catalogue from the partitions, and set ruined ones aside")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		v := verification{Faults: []index.Fault{}}
		if *repair {
			if err := a.repair(cmd.Context(), &v); err != nil {
				return err
			}
		}
		if err := a.verify(cmd.Context(), &v); err != nil {
			return err
		}
		if *asJSON {
			return errors.Join(printJSON(a.output(), v), v.failure())
		}
		a.printVerification(v)
		return v.failure()
	}
	return cmd
}

type verification struct {
	Files  int64          `json:"files"`
	Faults []index.Fault  `json:"faults"`
	Repair *index.Repairs `json:"repair,omitempty"`
}

func (a *app) repair(ctx context.Context, v *verification) error {
	dir, err := a.storeDir()
	if err != nil {
		return err
	}
	update, stop := a.console.Track("repairing")
	defer stop()
	repairs, err := index.Repair(ctx, dir, index.Options{Logger: a.log}, update)
	if v.Repair = &repairs; errors.Is(err, index.ErrBusy) {
		return fmt.Errorf("%w; stop the mount or ingest, and repair then", err)
	}
	return err
}

func (a *app) verify(ctx context.Context, v *verification) error {
	update, stop := a.console.Track("verifying")
	defer stop()
	return a.withStore(existing, func(store *share.Handle) error {
		verdict, err := store.Verify(ctx, update)
		v.Files, v.Faults = verdict.Files, append(v.Faults, verdict.Faults...)
		return err
	})
}

func (a *app) printVerification(v verification) {
	if r := v.Repair; r != nil {
		for _, dir := range r.SetAside {
			fmt.Fprintln(a.stdout, "Set aside", station.Printable(dir))
		}
		for _, file := range r.Lost {
			fmt.Fprintln(a.stdout, "Lost", station.Printable(file))
		}
		for _, file := range r.Reverted {
			fmt.Fprintln(a.stdout, "Went back to an earlier reception of", station.Printable(file))
		}
		fmt.Fprintln(a.stdout, "Rebuilt the catalogue with", count(r.Files, "file"))
	}
	for _, fault := range v.Faults {
		fmt.Fprintln(a.stdout, "Bad", station.Printable(fault.Path+": "+fault.Cause))
	}
	fmt.Fprintf(a.stdout, "Checked %s: %s\n", count(v.Files, "file"), count(len(v.Faults), "fault"))
}

func (v verification) failure() error {
	switch {
	case len(v.Faults) == 0:
		return nil
	case v.Repair == nil:
		return errors.New("the store is damaged; try hritfs verify --repair, and ingest the bad files again if you have them")
	}
	return errors.New("some files are still bad; ingesting them again mends them")
}
