package main

import (
	"context"
	"fmt"
	"net"
	"path"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/hook"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/settings"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/share"
	"github.com/hritfs/hritfs/ingest"
	"github.com/hritfs/hritfs/ingest/source"
)

// receiveOptions are what mount, ingest and demo have in common.
type receiveOptions struct {
	limits           *index.Limits
	channels         []string
	metrics, onImage string
	web              *webFlags

	sources []*source.Source
	// mount is where the tree will be served, if anywhere.
	mount string
	cache int64
	views fs.Options
	// patience is how long a recording waits for room on the disk; 0 is for ever.
	patience time.Duration
}

func receiveFlags(cmd *cobra.Command) *receiveOptions {
	opt := &receiveOptions{limits: limitFlags(cmd), web: newWebFlags(cmd)}
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringSliceVar(&opt.channels, "channels", nil, "store only these image `channels`, such as IR105,VI006")
		set.StringVar(&opt.metrics, "metrics", "", "serve /metrics and /healthz at this `address`: PORT for this computer alone, or HOST:PORT")
		set.StringVar(&opt.onImage, "on-image", "", "run this `program` for each finished picture, with its folder as the argument")
	})
	return opt
}

// A receiver is a store that is ready to be filled and served.
type receiver struct {
	*station.Station
	store *share.Handle
	tree  *fs.FS
	// page is the address of the web page, if there is one.
	page string
}

// withReceiver opens the store, and runs the servers, the uploader and
// the user's program beside use.
func (a *app) withReceiver(ctx context.Context, opt *receiveOptions, use func(*receiver) error) error {
	ring, err := a.loadKeys()
	if err != nil {
		return err
	}
	if opt.views, err = a.pictures.options(); err != nil {
		return err
	}
	pictures, err := a.newHook(opt.onImage)
	if err != nil {
		return err
	}
	listener, err := listenForMetrics(ctx, opt.metrics)
	if err != nil {
		return err
	}
	site, err := opt.web.listen(ctx)
	if err != nil {
		return err
	}
	var ready atomic.Pointer[receiver] // the socket may be asked before it is
	shared := share.Options{Options: index.Options{Limits: *opt.limits}, Status: func() []byte {
		if r := ready.Load(); r != nil {
			return encodeReport(r.Snapshot())
		}
		return nil
	}}
	shared.Resident = opt.mount != "" || slices.ContainsFunc(opt.sources, (*source.Source).Live)
	if pictures != nil {
		shared.OnResult = func(result index.Result) {
			for _, dir := range result.Finished {
				pictures.Add(path.Join("/", opt.mount, dir))
			}
		}
	}
	return a.withHoldings(shared, func(h *holdings) error {
		r := a.newReceiver(h, opt, &station.Station{Keys: ring})
		defer r.tree.Close()
		ready.Store(r)
		if listener != nil {
			server := station.NewServer(r.Report)
			go server.Serve(listener) //nolint:errcheck // it ends when it is closed
			defer server.Close()      //nolint:errcheck // nothing is lost with it
		}
		if site != nil {
			behind := func() bool { return slices.ContainsFunc(opt.sources, (*source.Source).Behind) }
			defer a.startSite(ctx, site, r.tree, r.Snapshot, behind)()
			r.page = site.address()
		}
		if pictures != nil {
			var running sync.WaitGroup
			running.Go(func() { pictures.Run(ctx) })
			defer running.Wait()
			defer pictures.Close()
		}
		return a.whileUploading(ctx, h, opt, func() error { return use(r) })
	})
}

func (a *app) newReceiver(h *holdings, opt *receiveOptions, s *station.Station) *receiver {
	s.Version, s.Usage, s.Started, s.Mount = currentVersion(), h.store.Usage, time.Now(), opt.mount
	s.Parcels, s.Archive = h.store.Parcels, h.archiveState(a.archive.station)
	s.Reception = station.NewReception(opt.sources, ingest.Options{Channels: opt.channels, Patience: opt.patience, Logger: a.log})
	views := opt.views
	views.Keys, views.CacheSize, views.Views, views.Logger = s.Keys, opt.cache, a.views, a.log
	views.Status = func() []byte { return encodeReport(s.Report().Steady()) }
	if len(opt.sources) > 0 {
		views.Signal = s.Reception.Signal
	}
	tree := fs.New(h.Finder, views)
	s.Decodes = tree.Decodes
	return &receiver{Station: s, store: h.store, tree: tree}
}

// newHook returns nil if there is no program. The program's own calls of hritfs
// find the same store, keys and regions.
func (a *app) newHook(program string) (*hook.Runner, error) {
	dir, err := a.storeDir()
	if err != nil || program == "" {
		return nil, err
	}
	env := append(a.pictures.environment(), settings.Variable("store")+"="+dir)
	if a.keyFile != "" {
		env = append(env, settings.Variable("keys")+"="+a.keyFile, settings.Variable("station-mac")+"="+a.stationMAC)
	}
	return hook.New(program, env, a.stderr, a.log)
}

// listenForMetrics returns nil if there is no address.
func listenForMetrics(ctx context.Context, address string) (net.Listener, error) {
	if address == "" {
		return nil, nil
	}
	address, err := station.ListenAddress(address)
	if err != nil {
		return nil, usagef("--metrics: %v", err)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address for --metrics", err)
	}
	return listener, nil
}
