package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/index/archive"
)

// onArchive gives a command a second job, which it does in place of its own if
// --archive is on the command line. An archive in the settings does not choose
// it, or a station's routine prune would delete from the bucket. For the same
// reason check, which runs before the settings are read, may insist on flags.
func (a *app) onArchive(cmd *cobra.Command, usage string, check func(*pflag.FlagSet) error, run func(context.Context, *archive.Archive) error) *cobra.Command {
	const bare = "ADDRESS"
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringVar(&a.archive.address, "archive", "", usage+"; with no `address`, the one in the settings")
		set.Lookup("archive").NoOptDefVal = bare
	})
	var chosen bool
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		flag := cmd.Flags().Lookup("archive")
		if chosen = flag.Changed; !chosen {
			return cobra.NoArgs(cmd, args)
		}
		if a.archive.address == bare && len(args) > 0 {
			a.archive.address, args = args[0], args[1:]
		} else if a.archive.address == bare {
			a.archive.address, flag.Changed = "", false
		}
		return errors.Join(cobra.NoArgs(cmd, args), check(cmd.Flags()))
	}
	onStore := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if !chosen {
			return onStore(cmd, args)
		}
		remote, err := a.openArchive()
		if err != nil {
			return err
		}
		if remote == nil {
			return usagef("--archive needs an address, since the settings have none")
		}
		defer remote.Close()
		return run(cmd.Context(), remote)
	}
	return cmd
}

func (a *app) alsoVerifyArchive(cmd *cobra.Command) *cobra.Command {
	check := func(flags *pflag.FlagSet) error {
		if flags.Changed("repair") {
			return errors.New("--repair is for the store; hritfs push at the stations mends an archive")
		}
		return nil
	}
	return a.onArchive(cmd, "check the archive and not the store", check, func(ctx context.Context, remote *archive.Archive) error {
		update, stop := a.console.Track("verifying")
		verdict, err := remote.Verify(ctx, update)
		if stop(); err != nil {
			return err
		}
		if len(verdict.Faults) > 0 {
			err = errors.New("the archive is damaged; where a station still has the files, delete the objects that are named and run hritfs push there")
		}
		if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
			return errors.Join(printJSON(a.output(), verdict), err)
		}
		if verdict.Unlisted > 0 {
			fmt.Fprintf(a.stdout, "No manifest names %s: an upload is going on or was cut short, or a manifest is lost\n", count(verdict.Unlisted, "pack"))
		}
		a.printVerification(verification{Files: verdict.Files, Faults: verdict.Faults})
		return err
	})
}

func (a *app) alsoPruneArchive(cmd *cobra.Command) *cobra.Command {
	keep := (*time.Duration)(cmd.Flags().Lookup("keep").Value.(*units.Age))
	check := func(flags *pflag.FlagSet) error {
		if !flags.Changed("keep") || *keep <= 0 || flags.Changed("max-size") {
			return errors.New("pruning the archive needs --keep on the command line, and takes no --max-size")
		}
		return nil
	}
	return a.onArchive(cmd, "delete all stations' old days from the archive, and nothing from the store", check, func(ctx context.Context, remote *archive.Archive) error {
		dryRun, err := cmd.Flags().GetBool("dry-run")
		if err != nil {
			return err
		}
		removed, err := remote.Prune(ctx, *keep, dryRun)
		if err != nil && len(removed) == 0 {
			return err
		}
		var bytes int64
		for _, r := range removed {
			bytes += r.Bytes
			fmt.Fprintf(a.stdout, "%s  %s, %s\n", r.Day, count(r.Objects, "object"), units.Size(r.Bytes))
		}
		verb := "Deleted"
		if dryRun {
			verb = "Would delete"
		}
		fmt.Fprintf(a.stdout, "%s %s (%s) from the archive\n", verb, count(len(removed), "day"), units.Size(bytes))
		return err
	})
}
