package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/index/share"
)

func (a *app) pushCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "push",
		Short:   "Upload what the archive lacks, and exit",
		Long:    "Compares the whole store with what this station has in the archive. It is safe to interrupt, and to run beside a mount.",
		Example: "  hritfs push --archive 's3://weather/gk2a?endpoint=https://s3.example.org' --station roof",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.push(cmd.Context()) },
	}
}

func (a *app) push(ctx context.Context) error {
	if a.archive.address == "" || a.archive.station == "" {
		return usagef("say where to upload with --archive, and under what name with --station")
	}
	remote, err := a.openArchive()
	if err != nil {
		return err
	}
	defer remote.Close()
	limitMemory(receivingMemory)
	opt := existing
	opt.Outbox = remote.Destination()
	return a.withStore(opt, func(store *share.Handle) error {
		uploader, err := remote.Uploader(store)
		if err != nil {
			return err
		}
		update, stop := a.console.Track("uploading")
		err = uploader.Push(ctx, update)
		stop()
		sent := uploader.Status()
		if err == nil || sent.Files > 0 {
			fmt.Fprintf(a.stdout, "Uploaded %s (%s)\n", count(sent.Files, "file"), units.Size(sent.Bytes))
		}
		if sent.Unreadable > 0 {
			err = errors.Join(err, fmt.Errorf("left out %s that the store cannot read; see hritfs verify", count(sent.Unreadable, "file")))
		}
		return err
	})
}
