package main

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"sync"

	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive"
	"github.com/hritfs/hritfs/index/share"
)

// archiveOptions are the flags that every command has for the archive.
type archiveOptions struct {
	address, station string
	cacheSize        units.Size
}

func (o *archiveOptions) define(flags *pflag.FlagSet) {
	o.cacheSize = 1 << 30
	flags.StringVar(&o.address, "archive", "", "join the store with the archive at this `address`: s3://BUCKET/PREFIX?endpoint=URL")
	flags.StringVar(&o.station, "station", "", "upload to the archive under this `name`")
	flags.Var(&o.cacheSize, "archive-cache", "disk for what is read from the archive, in $XDG_CACHE_HOME/hritfs")
}

// openArchive returns nil if there is none. It sends no request.
func (a *app) openArchive() (*archive.Archive, error) {
	if a.archive.address == "" {
		return nil, nil
	}
	opt := archive.Options{Station: a.archive.station, CacheSize: int64(a.archive.cacheSize), Logger: a.log}
	if dir, err := os.UserCacheDir(); err == nil {
		opt.CacheDir = filepath.Join(dir, "hritfs")
	}
	remote, err := archive.Open(a.archive.address, opt)
	if err != nil {
		return nil, usageError{err}
	}
	return remote, nil
}

// holdings are the files that a command can reach: the store's, and with
// --archive every station's.
type holdings struct {
	index.Finder
	// store is nil on a machine that has none and only reads an archive.
	store *share.Handle
	// Each of these is nil unless it is in use.
	remote   *archive.Archive
	reader   *archive.Reader
	uploader *archive.Uploader
}

// withHoldings is withStore, joined with the archive if there is one. A store
// that may be written to gets an uploader if the station has a name.
func (a *app) withHoldings(opt share.Options, use func(*holdings) error) error {
	remote, err := a.openArchive()
	if err != nil {
		return err
	}
	if remote == nil {
		return a.withStore(opt, func(store *share.Handle) error { return use(&holdings{Finder: store, store: store}) })
	}
	defer remote.Close()
	join := func(h *holdings) error {
		h.reader = remote.Reader(h.Finder)
		defer h.reader.Close()
		h.Finder, h.remote = h.reader, remote
		return use(h)
	}
	if opt.Existing && a.hasNoStore() {
		return join(&holdings{})
	}
	if !opt.Existing && a.archive.station != "" {
		opt.Outbox = remote.Destination()
	}
	return a.withStore(opt, func(store *share.Handle) (err error) {
		h := &holdings{Finder: store, store: store}
		if opt.Outbox != "" {
			if h.uploader, err = remote.Uploader(store); err != nil {
				return err
			}
		}
		return join(h)
	})
}

func (a *app) hasNoStore() bool {
	dir, err := a.storeDir()
	if err != nil {
		return true
	}
	children, err := os.ReadDir(dir)
	return os.IsNotExist(err) || err == nil && len(children) == 0
}

// report is the report of the station that holds the store, if there is a store.
func (h *holdings) report() station.Snapshot {
	if h.store != nil {
		return report(h.store)
	}
	noStore := func() (index.Usage, error) { return index.Usage{}, nil }
	return (&station.Station{Version: currentVersion(), Usage: noStore, Archive: h.archiveState("")}).Snapshot()
}

// archiveState returns nil if there is no archive.
func (h *holdings) archiveState(name string) func() station.Archive {
	if h.remote == nil {
		return nil
	}
	return func() station.Archive {
		state := station.Archive{Address: h.remote.String()}
		if err := h.reader.Problem(); err != nil {
			state.Problem = err.Error()
		}
		if h.uploader != nil {
			sent := h.uploader.Status()
			state.Station, state.Problem = name, cmp.Or(sent.Problem, state.Problem)
			state.UploadedFiles, state.UploadedBytes, state.LastUpload = sent.Files, sent.Bytes, sent.Last
		}
		return state
	}
}

// whileUploading runs the uploader, if there is one, beside use. A command that
// receives without a mount and ends by itself then sends the rest.
func (a *app) whileUploading(ctx context.Context, h *holdings, opt *receiveOptions, use func() error) error {
	if h.uploader == nil {
		if h.remote != nil && len(opt.sources) > 0 {
			a.log.Warn("nothing is uploaded to the archive, since the station has no name; give it with --station")
		}
		return use()
	}
	uploading, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { h.uploader.Run(uploading) })
	err := use()
	stop()
	running.Wait()
	if ctx.Err() == nil && opt.mount == "" {
		if err := h.uploader.Flush(ctx); err != nil {
			a.log.Warn("some files are not uploaded; they wait in the store for hritfs push or the next start", "error", err)
		}
	}
	return err
}
