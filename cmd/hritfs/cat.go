package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/fs"
)

func (a *app) catCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "cat PATH...",
		Short:   "Write files of the tree to standard output",
		Example: "  hritfs cat /latest/IR105/enhanced.png > now.png",
		Args:    cobra.MinimumNArgs(1),
	}
	cache := cacheFlag(cmd)
	a.pictures.addTo(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return a.withTree(*cache, func(tree *fs.FS) error {
			for _, name := range args {
				if err := cat(cmd.Context(), a.output(), tree, treePath(name)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return cmd
}

func cat(ctx context.Context, out io.Writer, tree *fs.FS, name string) (err error) {
	info, err := tree.Stat(name)
	if err != nil {
		return explainPath(err)
	}
	if info.IsDir() {
		return fmt.Errorf("%q is a folder; use hritfs ls or hritfs export", name)
	}
	file := info.(*fs.Node).Open()
	defer func() { err = errors.Join(err, file.Close()) }()
	_, err = io.CopyBuffer(stoppable{ctx, out}, file, make([]byte, 256<<10))
	return err
}

// stoppable is a writer that fails once its context ends.
type stoppable struct {
	ctx context.Context
	w   io.Writer
}

func (s stoppable) Write(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.w.Write(p)
}
