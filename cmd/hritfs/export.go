package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/fs"
)

func (a *app) exportCommand() *cobra.Command {
	var opt fs.ExportOptions
	cmd := &cobra.Command{
		Use:   "export PATH DIR",
		Short: "Copy a file or folder of the tree into a folder",
		Example: `  hritfs export --compress /latest/IR105 pictures
  hritfs export --xrit-names /20240101/FD/018 for-other-tools`,
		Args: cobra.ExactArgs(2),
	}
	cache := cacheFlag(cmd)
	cmd.Flags().BoolVar(&opt.Compress, "compress", false, "write compressed PNG and tiled, deflated GeoTIFF")
	cmd.Flags().BoolVar(&opt.XRITNames, "xrit-names", false, "write the xRIT files side by side under their broadcast names, and no views but those for --compress")
	a.pictures.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return a.withTree(*cache, func(tree *fs.FS) error {
			return a.export(cmd.Context(), tree, treePath(args[0]), args[1], opt)
		})
	}
	return cmd
}

func (a *app) export(ctx context.Context, tree *fs.FS, name, dir string, opt fs.ExportOptions) error {
	if _, err := tree.Stat(name); err != nil {
		return explainPath(err)
	}
	update, stop := a.console.Track("exporting")
	if a.console.Interactive() {
		opt.Progress = update
	}
	result, err := tree.Export(ctx, name, dir, opt)
	stop()
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stdout, "Wrote %s (%s) to %s\n", count(result.Written, "file"), units.Size(result.Bytes), dir)
	if result.Failed > 0 {
		return fmt.Errorf("%s could not be read; the log above says why", count(result.Failed, "file"))
	}
	return nil
}

func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
