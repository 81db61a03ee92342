package main

import (
	"errors"
	"fmt"
	iofs "io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/settings"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
)

func (a *app) storeDir() (string, error) {
	if a.store != "" {
		return filepath.Abs(a.store)
	}
	if data := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(data) {
		return filepath.Join(data, "hritfs"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", usagef("%v; name the store with --store", err)
	}
	return filepath.Join(home, ".local", "share", "hritfs"), nil
}

func (a *app) loadKeys() (*keys.Ring, error) {
	if a.keyFile == "" {
		return nil, nil
	}
	ring, err := keys.Load(a.keyFile, a.stationMAC)
	if errors.Is(err, keys.ErrNeedMAC) { // files can still be received, and the clear ones read
		a.log.Warn(err.Error())
		return ring, nil
	}
	return ring, err
}

// withStore opens the store, or reaches it through the process that has it open.
func (a *app) withStore(opt share.Options, use func(*share.Handle) error) error {
	dir, err := a.storeDir()
	if err != nil {
		return err
	}
	opt.Logger = a.log
	store, err := openStore(dir, opt)
	if err != nil {
		return err
	}
	return errors.Join(use(store), closeStore(store))
}

// existing is for commands that have no business creating a store.
var existing = share.Options{Options: index.Options{Existing: true}}

func (a *app) withTree(cache units.Size, use func(*fs.FS) error) error {
	return a.withTreeOver(existing, cache, func(tree *fs.FS, _ *holdings) error { return use(tree) })
}

func (a *app) withTreeOver(store share.Options, cache units.Size, use func(*fs.FS, *holdings) error) error {
	ring, err := a.loadKeys()
	if err != nil {
		return err
	}
	views, err := a.pictures.options()
	if err != nil {
		return err
	}
	views.Keys, views.CacheSize, views.Views, views.Logger = ring, int64(cache), a.views, a.log
	limitMemory(cache + renderingMemory)
	return a.withHoldings(store, func(h *holdings) error {
		views.Status = func() []byte { return encodeReport(h.report().Steady()) }
		tree := fs.New(h.Finder, views)
		defer tree.Close()
		return use(tree, h)
	})
}

// What the heap needs beside the cache. Near their sum the collector works
// harder, where it would otherwise let the heap grow to twice what is in use.
const (
	receivingMemory = 110 << 20
	renderingMemory = 200 << 20
)

func limitMemory(limit units.Size) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit))
	}
}

// addSettings adds flags that may also be given in the environment or a file.
func addSettings(cmd *cobra.Command, define func(*pflag.FlagSet)) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	define(set)
	settings.Allow(set)
	cmd.Flags().AddFlagSet(set)
}

func cacheFlag(cmd *cobra.Command) *units.Size {
	size := new(units.Size(fs.DefaultCacheSize))
	addSettings(cmd, func(set *pflag.FlagSet) { set.Var(size, "cache", "memory for decoded segments") })
	return size
}

func limitFlags(cmd *cobra.Command) *index.Limits {
	limits := new(index.Limits)
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.Var((*units.Age)(&limits.Keep), "keep", "delete observations older than this, such as 30d")
		set.Var((*units.Size)(&limits.MaxSize), "max-size", "delete the oldest observations to stay within this, such as 200G")
	})
	return limits
}

// treePath turns what a user types into a path of the tree.
func treePath(name string) string { return path.Join(".", path.Join("/", name)) }

func explainPath(err error) error {
	if failed, ok := errors.AsType[*iofs.PathError](err); ok && errors.Is(err, iofs.ErrNotExist) {
		return fmt.Errorf("%q is not in the tree; hritfs ls shows what is, and the JSON files why a view is missing", "/"+failed.Path)
	}
	return err
}
