package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
)

// maxKeyNumbers bounds Status.KeyNumbers. A key message has 30 keys.
const maxKeyNumbers = 64

// storeAll stores the files of the queue. If the store refuses one from a
// recording, it calls stop and returns why.
func (p *Pipeline) storeAll(ctx context.Context, store index.Writer, stop func()) error {
	var foreign, expired sync.Once
	for f := range p.queue.all {
		h, err := f.Headers()
		if err != nil {
			p.skip(err)
			continue
		}
		if !p.wanted(h.Annotation) {
			p.update(func(s *Status) { s.Files.Filtered++ })
			continue
		}
		result, err := p.put(ctx, store, f)
		if err == nil {
			if satellite := h.Foreign(); satellite != "" {
				foreign.Do(func() {
					p.log.Warn("files from another satellite are kept as they came, in OTHER, with no pictures; hritfs decodes GK-2A alone", "satellite", satellite)
				})
			}
			if result.Expired != "" {
				expired.Do(func() {
					p.log.Warn("files are outside the store's limits and will be deleted at once; raise the limit, or ingest them into another --store",
						"reason", result.Expired, "first", result.Entry.Path)
				})
			}
			p.countStored(h, result)
			continue
		}
		if p.countRefused(h, err); !p.src.Live() {
			stop()
			p.queue.close()
			if errors.Is(err, index.ErrFull) {
				return fmt.Errorf("cannot store %q: %w; make room and ingest it again, which keeps what is stored", h.Annotation, err)
			}
			return fmt.Errorf("cannot store %q: %w", h.Annotation, err)
		}
	}
	return nil
}

// put waits for room on a full disk, unless the source is live and cannot wait.
func (p *Pipeline) put(ctx context.Context, store index.Writer, f xrit.File) (index.Result, error) {
	if p.patience > 0 && p.src.Stats().Total > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.patience)
		defer cancel()
	}
	for waited := false; ; waited = true {
		result, err := store.Put(f)
		if !errors.Is(err, index.ErrFull) || p.src.Live() {
			return result, err
		}
		if !waited {
			p.update(func(s *Status) { s.DiskFull = true })
			p.log.Warn("waiting for room on the disk")
		}
		select {
		case <-ctx.Done():
			return result, err
		case <-time.After(time.Second):
		}
	}
}

// wanted applies Options.Channels.
func (p *Pipeline) wanted(annotation string) bool {
	name, ok := xrit.ParseName(annotation)
	if !ok || name.Additional || len(p.channels) == 0 {
		return true
	}
	return slices.ContainsFunc(p.channels, func(channel string) bool {
		return strings.EqualFold(channel, name.Channel) || name.LRIT && strings.EqualFold(channel, name.Channel+"-LRIT")
	})
}

func (p *Pipeline) countStored(h *xrit.Headers, r index.Result) {
	resumed := false
	p.update(func(s *Status) {
		switch missing := r.Entry.Missing.Total(); {
		case r.Outcome == index.Duplicate:
			s.Files.Duplicate++
		case r.Outcome == index.Merged:
			s.Files.Filled++
		case missing > 0:
			s.Files.Damaged++
			s.Files.MissingBytes += missing
		default:
			s.Files.Complete++
		}
		if r.Expired != "" {
			s.Files.Expired++
		}
		if h.Encrypted() {
			s.Files.Encrypted++
			if i, found := slices.BinarySearch(s.KeyNumbers, *h.KeyNumber); !found && len(s.KeyNumbers) < maxKeyNumbers {
				s.KeyNumbers = slices.Insert(s.KeyNumbers, i, *h.KeyNumber)
			}
		}
		s.LastFile, s.LastFileTime = r.Entry.Path, time.Now().UTC()
		resumed = s.DiskFull || s.StoreError != ""
		s.DiskFull, s.StoreError = false, ""
	})
	if resumed {
		p.log.Info("storing files again")
	}
	p.log.Debug("stored", "name", h.Annotation, "path", r.Entry.Path, "missing", r.Entry.Missing.Total())
}

// countRefused logs only the first of a run of refusals.
func (p *Pipeline) countRefused(h *xrit.Headers, err error) {
	first := false
	p.update(func(s *Status) {
		first = !s.DiskFull && s.StoreError == ""
		if s.DiskFull, s.StoreError = errors.Is(err, index.ErrFull), ""; !s.DiskFull {
			s.StoreError = err.Error()
		}
		if s.Live {
			s.Files.Dropped++
		}
	})
	if first && p.src.Live() {
		p.log.Error("dropping files until the store takes them again", "name", h.Annotation, "error", err)
	}
}
