package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/fs"
)

// viewsHelp warns of what a copy of the whole tree costs.
const viewsHelp = `Views are rendered as they are read, and are large: cp -r of one observation
writes 3 GB from under 100 MB that were received. For a backup, --views xrit
lists the received files alone.`

// viewsFlag adds --views, and sets a.views from it before the command runs.
func (a *app) viewsFlag(cmd *cobra.Command) {
	var names []string
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringSliceVar(&names, "views", nil, "list only these `kinds` of file: xrit, json, png, tif, data, zarr")
	})
	complete(cmd, "views", "xrit", "json", "png", "tif", "data", "zarr")
	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		if a.views, err = fs.ParseKinds(names); err != nil {
			return usagef("--views: %v", err)
		}
		return nil
	}
}
