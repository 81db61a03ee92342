package main

import (
	"context"
	"errors"
	"fmt"
	iofs "io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/fs"
)

var namings = map[string]fs.Naming{"": fs.TreeNames, "sanchez": fs.SanchezNames, "ffmpeg": fs.FFmpegNames}

// copyingCache is enough for an export that decodes nothing, and so reads each
// file once: it holds four uncompressed visible segments, which are copied together.
const copyingCache = 100 << 20

func (a *app) exportCommand() *cobra.Command {
	var opt fs.ExportOptions
	cmd := &cobra.Command{
		Use:   "export PATH DIR",
		Short: "Copy a file or folder of the tree into a folder",
		Long:  "PATH may be a pattern with *, ? and [...]; quote it, to keep it from the shell.\n\n" + viewsHelp,
		Example: `  hritfs export --compress /latest/IR105 pictures
  hritfs export --names ffmpeg '/20240101/FD/*/IR105/enhanced.png' frames
  hritfs export --xrit-names /20240101/FD/018 for-other-tools`,
		Args: cobra.ExactArgs(2),
	}
	cache := cacheFlag(cmd)
	cmd.Flags().BoolVar(&opt.Compress, "compress", false, "write compressed PNG and tiled, deflated GeoTIFF")
	cmd.Flags().BoolVar(&opt.XRITNames, "xrit-names", false, "write the xRIT files side by side under their broadcast names, and no views but those for --compress")
	a.pictures.addTo(cmd)
	cmd.Flags().BoolVar(&opt.JPEG, "jpeg", false, "write the PNG pictures as JPEG, with even width and height")
	cmd.Flags().IntVar(&opt.Width, "width", 0, "write JPEG, scaled down to this many `pixels` across")
	names := cmd.Flags().String("names", "", "write only JPEG pictures, side by side, named as this `tool` wants them: sanchez or ffmpeg")
	complete(cmd, "names", "sanchez", "ffmpeg")
	a.viewsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var ok bool
		if opt.Names, ok = namings[strings.ToLower(*names)]; !ok {
			return usagef("--names %q: want sanchez or ffmpeg", *names)
		}
		if cmd.Flags().Changed("width") && opt.Width < 2 {
			return usagef("--width %d: want 2 or more", opt.Width)
		}
		if opt.XRITNames && !opt.Compress && !opt.JPEG && opt.Width == 0 && opt.Names == fs.TreeNames {
			*cache = min(*cache, copyingCache)
		}
		return a.withTree(*cache, func(tree *fs.FS) error {
			return a.export(cmd.Context(), tree, treePath(args[0]), args[1], opt)
		})
	}
	return cmd
}

func (a *app) export(ctx context.Context, tree *fs.FS, name, dir string, opt fs.ExportOptions) error {
	update, stop := a.console.Track("exporting")
	if a.console.Interactive() {
		opt.Progress = update
	}
	result, err := tree.Export(ctx, name, dir, opt)
	stop()
	if failed, ok := errors.AsType[*iofs.PathError](err); ok && failed.Op == "export" {
		return explainPath(err)
	} else if err != nil {
		return err
	}
	if result == (fs.ExportResult{}) && opt.Names != fs.TreeNames {
		return fmt.Errorf("%q has no picture for --names; hritfs ls shows what it has, and full.json why a view is missing", "/"+name)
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
