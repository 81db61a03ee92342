// Package archive keeps the files of many stations in one S3-compatible bucket.
//
// There is no coordinator. An [Uploader] writes only immutable objects under
// its station's name: packs of the store's records, and manifests that give each
// record's label, head and place. A [Reader] lists from the manifests, fetches
// records by range, holds them to their sums, and joins the stations' receptions
// and those of a local store into one tree. Only [Archive.Prune] deletes.
// docs/archive.md gives the format.
package archive

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/diskcache"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
	"github.com/hritfs/hritfs/index/archive/internal/manifest"
	"github.com/hritfs/hritfs/internal/layout"
)

// Options configure an [Archive].
type Options struct {
	// Station is the name of the local store's station. Only an uploader needs one.
	Station string
	// CacheDir keeps up to CacheSize bytes of what was fetched. With either zero, nothing is kept.
	CacheDir  string
	CacheSize int64
	// Getenv gives the AWS variables. The default is [os.Getenv].
	Getenv func(string) string
	Logger *slog.Logger
}

// timing is the same for every archive, but for those of tests.
type timing struct {
	// patience is how long a request goes on without progress.
	patience time.Duration
	// refresh is how long a reader trusts a listing, and interval how often an
	// uploader sends. Together they stay under a minute.
	refresh, interval time.Duration
}

var usualTiming = timing{patience: 10 * time.Second, refresh: 20 * time.Second, interval: 30 * time.Second}

// Archive is a place in a bucket. It is safe for concurrent use.
type Archive struct {
	address bucket.Address
	bucket  *bucket.Bucket
	cache   *diskcache.Cache
	station string
	log     *slog.Logger
	timing
	formatChecked atomic.Bool
}

// Open checks an address such as s3://BUCKET/PREFIX?endpoint=URL&region=REGION,
// and finds the credentials. It sends no request.
func Open(address string, opt Options) (*Archive, error) { return open(address, opt, usualTiming) }

func open(address string, opt Options, t timing) (_ *Archive, err error) {
	if opt.Getenv == nil {
		opt.Getenv = os.Getenv
	}
	if opt.Station != "" && !manifest.ValidStation(opt.Station) {
		return nil, fmt.Errorf("%.80q is no station's name; want up to 63 letters, digits, dots, hyphens and underscores, with a letter or digit first", opt.Station)
	}
	a := &Archive{station: opt.Station, log: cmp.Or(opt.Logger, slog.New(slog.DiscardHandler)), timing: t}
	a.cache = diskcache.New(opt.CacheDir, opt.CacheSize, a.log)
	if a.address, err = bucket.ParseAddress(address, opt.Getenv); err != nil {
		return nil, err
	}
	credentials, err := bucket.FindCredentials(opt.Getenv)
	if err != nil {
		return nil, err
	}
	if a.bucket, err = bucket.Open(a.address, credentials, t.patience); err != nil {
		return nil, err
	}
	return a, nil
}

// String returns the archive's address.
func (a *Archive) String() string { return a.address.String() }

// Destination is what [index.Options].Outbox must be for an uploader's store.
func (a *Archive) Destination() string { return a.station + " " + a.String() }

// Close drops the idle connections.
func (a *Archive) Close() { a.bucket.Close() }

// maxDays is more than the calendar has for a few centuries.
const maxDays = 100_000

// checkFormat refuses an archive that a later release has written to.
func (a *Archive) checkFormat(ctx context.Context) error {
	if a.formatChecked.Load() {
		return nil
	}
	folders, err := a.bucket.Folders(ctx, "", manifest.FormatPrefix, maxDays)
	for _, folder := range folders {
		if format, err := strconv.Atoi(strings.TrimPrefix(folder, manifest.FormatPrefix)); err == nil && folder != manifest.Format {
			return bucket.Failure(fmt.Sprintf("the archive %s has format %d, which this release does not know; upgrade hritfs", a, format))
		}
	}
	a.formatChecked.Store(err == nil)
	return err
}

// days returns the days that have objects in any of the folders, in order.
func (a *Archive) days(ctx context.Context, folders ...string) (days []string, _ error) {
	if err := a.checkFormat(ctx); err != nil {
		return nil, err
	}
	for _, folder := range folders {
		names, err := a.bucket.Folders(ctx, folder, "", maxDays)
		if err != nil {
			return nil, err
		}
		days = append(days, slices.DeleteFunc(names, func(name string) bool { return midnight(name) == nil })...)
	}
	slices.Sort(days)
	return slices.Compact(days), nil
}

// midnight returns the start of a day, or nil if name is no day's.
func midnight(name string) *time.Time {
	start, err := time.Parse(layout.DayFormat, name)
	if err != nil {
		return nil
	}
	return &start
}

func (a *Archive) manifests() inventory.Source {
	return inventory.Source{Bucket: a.bucket, Cache: a.cache}
}

// inventory reads what a station, or with no name every one, has sent for a day.
func (a *Archive) inventory(ctx context.Context, day, station string, earlier []*inventory.Station) ([]*inventory.Station, error) {
	if err := a.checkFormat(ctx); err != nil {
		return nil, err
	}
	listed, err := a.manifests().List(ctx, day, station)
	if err != nil {
		return nil, err
	}
	return a.manifests().Read(ctx, listed, earlier)
}
