package share

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
)

// protocol rises when a request changes its meaning.
const protocol = 1

// anotherRelease starts every release's answer to a request that it does not know.
const anotherRelease = "another release of hritfs"

type op int

const (
	opList op = iota + 1
	opHead
	opRead
	opLatest
	opGeneration
	opPut
	opUsage
	opPrune
	opPartitions
	opVerifyPartition
	opVerifyCatalogue
	opStatus
	opHello
	opFindFile
	opChanges
	opObservations
	opParcels
	opEntries
	opMarkSent
)

// deadline is the longest that an owner which shows signs of life may take. What
// changes the store, or reads much of it, may have to wait for a large prune.
func (o op) deadline() time.Duration {
	switch o {
	case opHello, opPut, opPrune, opVerifyPartition, opVerifyCatalogue, opEntries, opMarkSent:
		return time.Hour
	}
	return time.Minute
}

type (
	// Request is exported for net/rpc alone; the socket is not an API.
	Request struct {
		Protocol int
		Op       op
		Name     string
		Entry    index.Entry
		File     xrit.File
		Limits   index.Limits
		DryRun   bool
		Rank     int
		Since    uint64
		From, To time.Time
		Parcel   index.Parcel
	}
	// Reply answers a Request.
	Reply struct {
		Failure      failure
		Listing      index.Listing
		Bytes        []byte
		File         xrit.File
		Latest       map[string]string
		Generation   uint64
		Result       index.Result
		Usage        index.Usage
		Removed      []index.Removal
		Names        []string
		Verdict      index.Verdict
		Yielding     bool
		Entry        index.Entry
		Entries      []index.Entry
		Changes      index.Changes
		Observations []index.Observation
		Parcels      []index.Parcel
	}
)

// failure is an error that crossed the socket.
type failure struct {
	Text string
	Kind int // 1 + its place in kinds, or 0
}

var kinds = []error{index.ErrCorrupt, index.ErrFull, fs.ErrClosed, fs.ErrNotExist}

func failureOf(err error) (f failure) {
	if err == nil {
		return f
	}
	for i, kind := range kinds {
		if errors.Is(err, kind) {
			return failure{err.Error(), i + 1}
		}
	}
	return failure{Text: err.Error()}
}

func (f failure) Error() string { return f.Text }

func (f failure) Is(target error) bool {
	if target == errors.ErrUnsupported {
		return strings.HasPrefix(f.Text, anotherRelease)
	}
	return f.Kind > 0 && f.Kind <= len(kinds) && kinds[f.Kind-1] == target
}

func (f failure) err() error {
	if f.Text == "" {
		return nil
	}
	return f
}

// List implements [index.Reader].
func (h *Handle) List(dir string) (index.Listing, error) {
	reply, err := h.do(Request{Op: opList, Name: dir})
	return reply.Listing, err
}

// Head implements [index.Reader].
func (h *Handle) Head(e index.Entry) ([]byte, error) {
	reply, err := h.do(Request{Op: opHead, Entry: e})
	return reply.Bytes, err
}

// Read implements [index.Reader].
func (h *Handle) Read(e index.Entry) (xrit.File, error) {
	reply, err := h.do(Request{Op: opRead, Entry: e})
	return reply.File, err
}

// Latest implements [index.Reader].
func (h *Handle) Latest() (map[string]string, error) {
	reply, err := h.do(Request{Op: opLatest})
	return reply.Latest, err
}

// Generation implements [index.Reader]. If the store cannot be reached it
// returns a new number, so that the caller asks again and gets the error.
func (h *Handle) Generation() uint64 {
	reply, err := h.do(Request{Op: opGeneration})
	if err != nil {
		return uint64(time.Now().UnixNano())
	}
	return reply.Generation
}

// FindFile implements [index.Finder].
func (h *Handle) FindFile(name string) (index.Entry, error) {
	reply, err := h.do(Request{Op: opFindFile, Name: name})
	if !errors.Is(err, errors.ErrUnsupported) {
		return reply.Entry, err
	}
	listing, err := h.List(path.Dir(name)) // a station that has not been restarted since an upgrade
	if i := slices.IndexFunc(listing.Files, func(e index.Entry) bool { return e.Path == name }); i >= 0 {
		return listing.Files[i], nil
	}
	return index.Entry{}, cmp.Or(err, fs.ErrNotExist)
}

// Changes implements [index.Finder].
func (h *Handle) Changes(since uint64) (index.Changes, error) {
	reply, err := h.do(Request{Op: opChanges, Since: since})
	return reply.Changes, err
}

// Observations implements [index.Finder].
func (h *Handle) Observations(from, to time.Time) ([]index.Observation, error) {
	reply, err := h.do(Request{Op: opObservations, From: from, To: to})
	return reply.Observations, err
}

// Parcels implements [index.Outbox].
func (h *Handle) Parcels() ([]index.Parcel, error) {
	reply, err := h.do(Request{Op: opParcels})
	return reply.Parcels, err
}

// Entries implements [index.Outbox].
func (h *Handle) Entries(partition string) ([]index.Entry, error) {
	reply, err := h.do(Request{Op: opEntries, Name: partition})
	return reply.Entries, err
}

// MarkSent implements [index.Outbox].
func (h *Handle) MarkSent(sent index.Parcel) error {
	_, err := h.do(Request{Op: opMarkSent, Parcel: sent})
	return err
}

// Put implements [index.Writer]. This handle's limits hold whoever the owner is.
func (h *Handle) Put(f xrit.File) (index.Result, error) {
	reply, err := h.do(Request{Op: opPut, File: f, Limits: h.opt.Limits})
	return reply.Result, err
}

// Usage is [index.Store.Usage].
func (h *Handle) Usage() (index.Usage, error) {
	reply, err := h.do(Request{Op: opUsage})
	return reply.Usage, err
}

// Prune is [index.Store.Prune].
func (h *Handle) Prune(limits index.Limits, dryRun bool) ([]index.Removal, error) {
	reply, err := h.do(Request{Op: opPrune, Limits: limits, DryRun: dryRun})
	return reply.Removed, err
}

// Status returns what the owner's [Options].Status does, or nil if it has none.
func (h *Handle) Status() ([]byte, error) {
	reply, err := h.do(Request{Op: opStatus})
	return reply.Bytes, err
}

// Verify checks the catalogue and every file. progress, if set, counts partitions.
func (h *Handle) Verify(ctx context.Context, progress func(done, total int64)) (index.Verdict, error) {
	catalogue, err := h.do(Request{Op: opVerifyCatalogue})
	if err != nil {
		return index.Verdict{}, err
	}
	total := catalogue.Verdict
	partitions, err := h.do(Request{Op: opPartitions})
	for i, name := range partitions.Names {
		reply, err := h.do(Request{Op: opVerifyPartition, Name: name})
		if err := errors.Join(err, ctx.Err()); err != nil {
			return total, err
		}
		total.Files, total.Faults = total.Files+reply.Verdict.Files, append(total.Faults, reply.Verdict.Faults...)
		if progress != nil {
			progress(int64(i+1), int64(len(partitions.Names)))
		}
	}
	return total, err
}
