// Package station joins the sources that feed one store, and describes them:
// as a summary, a status report, metrics and a health check.
package station

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/progress"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest"
	"github.com/hritfs/hritfs/ingest/source"
)

// Reception is the sources of one command.
type Reception struct {
	pipelines  []*ingest.Pipeline
	cpuAtStart time.Duration
}

// NewReception prepares to receive from the sources, of which there may be none.
func NewReception(sources []*source.Source, opt ingest.Options) *Reception {
	r := &Reception{cpuAtStart: cpuTime()}
	for _, s := range sources {
		r.pipelines = append(r.pipelines, ingest.New(s, opt))
	}
	return r
}

// Run receives until every source has ended or ctx does. Live sources run side
// by side, and an error from one, which means that retrying cannot help, stops
// all. Recordings are read one after another, so that memory does not grow with
// their number; one that fails is passed to failed, and the rest go on.
func (r *Reception) Run(ctx context.Context, store index.Writer, failed func(error)) error {
	group, ctx := errgroup.WithContext(ctx)
	var recordings []*ingest.Pipeline
	for _, p := range r.pipelines {
		if p.Status().Live {
			group.Go(func() error { return p.Run(ctx, store) })
		} else {
			recordings = append(recordings, p)
		}
	}
	for _, p := range recordings {
		if ctx.Err() != nil {
			break
		}
		if err := p.Run(ctx, store); err != nil {
			failed(err)
			if errors.Is(err, index.ErrFull) {
				break
			}
		}
	}
	return group.Wait()
}

// Frames passes on the frames of the first source, and stores nothing.
func (r *Reception) Frames(ctx context.Context, emit func(vcdu []byte) error) error {
	return r.pipelines[0].Frames(ctx, emit)
}

// Source is the state of one source, with what is wrong with it, if anything.
type Source struct {
	ingest.Status
	Diagnosis string `json:"diagnosis,omitempty"`
}

// Sources returns the state of each source.
func (r *Reception) Sources() []Source {
	sources := make([]Source, len(r.pipelines))
	for i, p := range r.pipelines {
		sources[i].Status = p.Status()
		sources[i].Diagnosis = sources[i].Status.Diagnosis()
	}
	return sources
}

// Progress describes the reception for a progress bar.
func (r *Reception) Progress() progress.State {
	var state progress.State
	summary := r.Summary()
	for i, s := range summary.Sources {
		if !s.Running {
			continue
		}
		state.Done, state.Total = s.Progress.Done, s.Progress.Total
		if len(summary.Sources) > 1 && !s.Live {
			state.Detail = fmt.Sprintf("source %d of %d, ", i+1, len(summary.Sources))
		}
		if s.Signal != nil {
			state.Detail += signalInBrief(s.Status) + ", "
		}
		break
	}
	state.Detail += fmt.Sprintf("%d frames, %d files", summary.Frames.Good, summary.Files.Stored())
	return state
}

// Signal returns what signal.png shows: the first source that has samples.
func (r *Reception) Signal() fs.Signal {
	for _, p := range r.pipelines {
		if scope, ok := p.Scope(); ok {
			return fs.Signal{Rate: scope.Rate, Spectrum: scope.Spectrum, Symbols: scope.Symbols, Caption: signalInBrief(p.Status())}
		}
	}
	return fs.Signal{Caption: "no samples from any source"}
}

func signalInBrief(s ingest.Status) string {
	switch {
	case s.Signal != nil && s.Signal.Aim != nil && !s.Locked:
		return fmt.Sprintf("no frames, Es/N0 %.1f dB", *s.Signal.Aim)
	case s.Signal == nil || !s.Signal.Carrier && !s.Locked && (s.Running || !s.EverLocked):
		return "no lock"
	case s.Running && !s.Locked:
		return "no frames"
	}
	return fmt.Sprintf("Es/N0 %.1f dB, %+.1f kHz", s.Signal.EsN0, s.Signal.CarrierOffset/1e3)
}
