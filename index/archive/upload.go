package archive

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/archive/internal/bucket"
	"github.com/hritfs/hritfs/index/archive/internal/inventory"
)

// Uploader sends a store's files to the archive. It keeps no state of its own:
// the store knows which partitions have been sent, and the bucket which files of
// the others. So it may be killed at any moment.
type Uploader struct {
	archive *Archive
	store   index.Outbox

	sending sync.Mutex
	// known spares fetching the manifests that were written last.
	known []*inventory.Station

	mu     sync.Mutex
	status Uploads
}

// Uploads is the state of an uploader.
type Uploads struct {
	// Files and Bytes have been sent since it began, the last of them at Last.
	Files, Bytes int64
	Last         time.Time
	// Unreadable counts the files that were passed over, being damaged in the store.
	Unreadable int64
	// Problem is why the last attempt failed, if it did.
	Problem string
}

// Uploader returns the uploader of a store that was opened with [Archive.Destination].
func (a *Archive) Uploader(store index.Outbox) (*Uploader, error) {
	if a.station == "" {
		return nil, errors.New("an upload needs the station's name; give it with --station")
	}
	return &Uploader{archive: a, store: store}, nil
}

// Status returns the uploader's state now.
func (u *Uploader) Status() Uploads {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.status
}

func (u *Uploader) update(change func(*Uploads)) {
	u.mu.Lock()
	defer u.mu.Unlock()
	change(&u.status)
}

// Run sends what arrives, twice a minute, until ctx ends. It logs what goes
// wrong and tries again. A backlog is sent newest first, between the new files.
func (u *Uploader) Run(ctx context.Context) {
	for interval := u.archive.interval; ; {
		began := time.Now()
		// Wrong settings show at the start, and not only with the first file.
		worked, err := false, u.archive.checkFormat(ctx)
		if err == nil {
			worked, err = u.send(ctx, round{deadline: began.Add(interval)})
		}
		if ctx.Err() != nil {
			return
		}
		u.report(err)
		pause := interval / 8
		if worked || err != nil {
			pause = interval - time.Since(began)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (u *Uploader) report(err error) {
	before, problem := u.Status().Problem, ""
	switch {
	case err != nil && before == "":
		u.archive.log.Warn("cannot upload; the files wait in the store", "error", err)
	case err == nil && before != "":
		u.archive.log.Info("uploading again")
	}
	if err != nil {
		problem = err.Error()
	}
	u.update(func(s *Uploads) { s.Problem = problem })
}

// Flush sends the store's backlog.
func (u *Uploader) Flush(ctx context.Context) error {
	_, err := u.send(ctx, round{})
	return err
}

// Push sends all that the archive lacks, including what it once had. progress,
// if set, counts partitions.
func (u *Uploader) Push(ctx context.Context, progress func(done, total int64)) error {
	_, err := u.send(ctx, round{thorough: true, progress: progress})
	return err
}

// round is one pass over the outbox.
type round struct {
	// thorough takes neither the store's word nor a manifest's that a file was sent.
	thorough bool
	// After the deadline, if there is one, no more is begun.
	deadline time.Time
	progress func(done, total int64)
}

func (r round) over() bool { return !r.deadline.IsZero() && time.Now().After(r.deadline) }

// send goes on past a partition that fails, unless the fault is the bucket's.
func (u *Uploader) send(ctx context.Context, r round) (worked bool, firstErr error) {
	u.sending.Lock()
	defer u.sending.Unlock()
	parcels, err := u.store.Parcels()
	if err != nil {
		return false, err
	}
	parcels = slices.DeleteFunc(parcels, func(p index.Parcel) bool { return p.Sent && !r.thorough })
	if r.thorough { // even with nothing to send, wrong settings are an error
		if err := u.archive.checkFormat(ctx); err != nil {
			return false, err
		}
	}
	for i, parcel := range slices.Backward(parcels) {
		err := u.sendParcel(ctx, parcel, r)
		if bucket.Failed(err) || ctx.Err() != nil {
			return true, cmp.Or(ctx.Err(), err)
		}
		if firstErr = cmp.Or(firstErr, err); r.progress != nil {
			r.progress(int64(len(parcels)-i), int64(len(parcels)))
		}
		if r.over() {
			break
		}
	}
	return len(parcels) > 0, firstErr
}

func (u *Uploader) sendParcel(ctx context.Context, parcel index.Parcel, r round) error {
	entries, listErr := u.store.Entries(parcel.Partition)
	var held map[[32]byte]bool
	var heldDay string // one listing serves until something is sent
	for _, group := range groupsOf(entries) {
		for len(group.entries) > 0 {
			if heldDay != group.day {
				var err error
				if held, err = u.held(ctx, group.day, r.thorough); err != nil {
					return err
				}
			}
			sent, err := u.sendBatch(ctx, &group, held)
			if err != nil || sent && len(group.entries) > 0 && r.over() {
				return err
			}
			if heldDay = group.day; sent {
				heldDay = ""
			}
		}
	}
	if listErr != nil || parcel.Sent {
		return listErr
	}
	return u.store.MarkSent(parcel)
}
