package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"path"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/fs"
)

func (a *app) lsCommand() *cobra.Command {
	var l lister
	cmd := &cobra.Command{
		Use:     "ls [PATH]",
		Short:   "List the tree without mounting it",
		Example: "  hritfs ls -l /latest/IR105",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().BoolVarP(&l.recursive, "recursive", "R", false, "list everything below, by its full path")
	cmd.Flags().BoolVarP(&l.long, "long", "l", false, "show sizes and times as well")
	a.pictures.addTo(cmd)
	a.viewsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return a.withTree(fs.DefaultCacheSize, func(tree *fs.FS) error {
			out := bufio.NewWriter(a.output())
			l.tree, l.out = tree, out
			return errors.Join(l.list(cmd.Context(), treePath(append(args, "/")[0])), out.Flush())
		})
	}
	return cmd
}

type lister struct {
	recursive, long bool
	tree            *fs.FS
	out             io.Writer
}

func (l *lister) list(ctx context.Context, name string) error {
	info, err := l.tree.Stat(name)
	if err != nil {
		return explainPath(err)
	}
	if !info.IsDir() {
		return l.print(path.Dir(name), info.(*fs.Node))
	}
	return l.folder(ctx, name)
}

func (l *lister) folder(ctx context.Context, dir string) error {
	entries, err := l.tree.ReadDir(dir)
	if errors.Is(err, iofs.ErrNotExist) {
		return nil // it was pruned just now
	}
	for _, e := range entries {
		if err := errors.Join(ctx.Err(), l.print(dir, e.(*fs.Node))); err != nil {
			return err
		}
		if l.recursive && e.IsDir() {
			if err := l.folder(ctx, path.Join(dir, e.Name())); err != nil {
				return err
			}
		}
	}
	return err
}

func (l *lister) print(dir string, n *fs.Node) error {
	line := n.Name()
	if l.recursive {
		line = path.Join("/", dir, line)
	}
	if l.long {
		line = fmt.Sprintf("%s %10d %s %s", n.Mode(), n.Size(), n.ModTime().UTC().Format("2006-01-02T15:04:05Z"), line)
		if n.Target() != "" {
			line += " -> " + n.Target()
		}
	}
	_, err := fmt.Fprintln(l.out, line)
	return err
}
