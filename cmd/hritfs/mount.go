package main

import (
	"context"
	"errors"
	iofs "io/fs"
	"path/filepath"
	"strconv"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/fs/fuse"
)

func (a *app) mountCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "mount MOUNTPOINT",
		Short: "Serve the store as a folder, and receive meanwhile",
		Long:  "Stays in the foreground until Ctrl-C, which unmounts.\n\n" + viewsHelp + "\n\n" + sourceHelp,
		Example: `  hritfs mount ~/gk2a
  hritfs mount ~/gk2a --source airspy: --keys keys.bin --keep 30d`,
		Args: cobra.ExactArgs(1),
	}
	flags, opt, cache := newSourceFlags(cmd), receiveFlags(cmd), cacheFlag(cmd)
	var specs []string
	var access fuse.Options
	var umask string
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringArrayVar(&specs, "source", nil, "receive from this `source`; may be repeated")
		set.BoolVar(&access.AllowOther, "allow-other", false, "let other users in, as far as the permissions allow")
		set.StringVar(&umask, "umask", "022", "take this octal `mask` out of the permissions")
	})
	a.pictures.addTo(cmd)
	a.viewsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		mask, err := strconv.ParseUint(umask, 8, 9)
		if err != nil {
			return usagef("--umask %q: want octal digits, such as 027", umask)
		}
		access.Umask, opt.cache = iofs.FileMode(mask), int64(*cache)
		if opt.mount, err = a.mountPoint(args[0]); err != nil {
			return err
		}
		if opt.sources, err = a.parseSources(flags, specs); err != nil {
			return err
		}
		limitMemory(*cache + renderingMemory)
		return a.withReceiver(cmd.Context(), opt, func(r *receiver) error {
			return a.serve(cmd.Context(), r, access, func(ctx context.Context) error {
				a.log.Info("mounted", "path", opt.mount)
				_, _ = daemon.SdNotify(false, daemon.SdNotifyReady) // systemd's own timeout reports a failure
				return a.receiveWhileMounted(ctx, r)
			})
		})
	}
	return cmd
}

// mountPoint refuses one that would hide the store, and so wait for itself.
func (a *app) mountPoint(name string) (string, error) {
	mount, err := fuse.Resolve(name)
	if err != nil {
		return "", err
	}
	store, err := a.storeDir()
	if err == nil {
		store, err = fuse.Resolve(store)
	}
	if below, _ := filepath.Rel(mount, store); err == nil && filepath.IsLocal(below) {
		return "", usagef("the mount at %s would hide the store %s; choose another folder for one of them", mount, store)
	}
	return mount, err
}

// serve mounts the tree until ctx ends, someone unmounts it, or meanwhile fails.
func (a *app) serve(ctx context.Context, r *receiver, opt fuse.Options, meanwhile func(context.Context) error) error {
	opt.Logger = a.log
	opt.Space = func() (fuse.Space, error) {
		usage, err := r.store.Usage()
		return fuse.Space{Used: usage.Bytes, Free: usage.Free, Files: usage.Files}, err
	}
	server, err := fuse.Mount(r.Mount, r.tree, opt)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		<-server.Done()
		stop()
	}()
	if err = meanwhile(ctx); err == nil {
		<-ctx.Done()
	}
	return errors.Join(err, server.Unmount())
}

// receiveWhileMounted only logs a recording that fails: the store is still worth serving.
func (a *app) receiveWhileMounted(ctx context.Context, r *receiver) error {
	err := r.Reception.Run(ctx, r.store, func(err error) { a.log.Error("cannot receive", "error", err) })
	if summary := r.Reception.Summary(); len(summary.Sources) > 0 {
		a.log.Info("reception has ended", "complete", summary.Files.Complete, "damaged", summary.Files.Damaged, "encrypted", summary.Files.Encrypted)
		if problem := station.KeyProblem(summary.Sources, r.Keys); problem != "" {
			a.log.Warn(problem)
		}
	}
	return err
}
