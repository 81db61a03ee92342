package main

import (
	"cmp"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
)

const defaultPort = "8080"

func (a *app) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the store as a web page, map tiles and WebDAV",
		Long: `Stays in the foreground until Ctrl-C. It needs no FUSE, and shows the signal of
a mount or an ingest that runs beside it. Those also take --http themselves.

The default is port ` + defaultPort + `, for this computer alone.`,
		Example: `  hritfs serve --http 8080
  hritfs serve --http 0.0.0.0:8080 --http-password-file ~/.config/hritfs/password`,
		Args: cobra.NoArgs,
	}
	flags, cache := newWebFlags(cmd), cacheFlag(cmd)
	a.pictures.addTo(cmd)
	a.viewsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		flags.address = cmp.Or(flags.address, defaultPort)
		site, err := flags.listen(cmd.Context())
		if err != nil {
			return err
		}
		// It may start before the first ingest, but a reader of an archive needs no store.
		store := share.Options{Options: index.Options{Existing: a.archive.address != ""}, Resident: true}
		return a.withTreeOver(store, *cache, func(tree *fs.FS, h *holdings) error {
			defer a.startSite(cmd.Context(), site, tree, h.report, nil)()
			_, _ = daemon.SdNotify(false, daemon.SdNotifyReady) // systemd's own timeout reports a failure
			<-cmd.Context().Done()
			return nil
		})
	}
	return cmd
}
