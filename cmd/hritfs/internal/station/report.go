package station

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
	"github.com/hritfs/hritfs/codec/keys"
	"github.com/hritfs/hritfs/index"
)

// maxSilence is how long a live station may go without a file and be healthy.
// The broadcast pauses for minutes, and now and then skips an observation.
const maxSilence = 30 * time.Minute

// Report is the state of a station; docs/station.md describes its JSON.
type Report struct {
	Version string `json:"version"`
	// Running is true if a mount or an ingest holds the store.
	Running bool `json:"running"`
	Healthy bool `json:"healthy"`
	// Problem says why the station is not healthy.
	Problem    string   `json:"problem,omitempty"`
	KeyProblem string   `json:"key_problem,omitempty"`
	Mount      string   `json:"mount,omitempty"`
	Store      Store    `json:"store"`
	Archive    *Archive `json:"archive,omitempty"`
	Sources    []Source `json:"sources"`
	// LastFileAge is nil until there is a file.
	LastFileAge *float64 `json:"last_file_age_seconds,omitempty"`
	// ClockSkew is how far the clock is ahead of the broadcast, where that is known and large.
	ClockSkew float64  `json:"clock_skew_seconds,omitempty"`
	Process   *Process `json:"process,omitempty"`
}

// Store is the state of the store.
type Store struct {
	Files int64 `json:"files"`
	Bytes int64 `json:"bytes,omitempty"`
	// FreeBytes is the room left on the store's disk.
	FreeBytes int64     `json:"free_bytes,omitempty"`
	DiskFull  bool      `json:"disk_full"`
	Oldest    time.Time `json:"oldest,omitzero"`
	Newest    time.Time `json:"newest,omitzero"`
	LastFile  time.Time `json:"last_file_time,omitzero"`
}

// Process is the state of the process that holds the store.
type Process struct {
	Uptime float64 `json:"uptime_seconds"`
	// Decodes counts the segments decoded for readers.
	Decodes    uint64 `json:"decodes"`
	Goroutines int    `json:"goroutines"`
}

// Station is a store and what is being done with it.
type Station struct {
	Version string
	Usage   func() (index.Usage, error)
	// Parcels gives the store's outbox, and Archive the rest of an archive's state. Either may be nil.
	Parcels func() ([]index.Parcel, error)
	Archive func() Archive
	// The rest describes a running mount or ingest, and is otherwise zero.
	Started   time.Time
	Reception *Reception
	Keys      *keys.Ring
	Mount     string
	Decodes   func() uint64
}

// Report returns the station's state now.
func (s *Station) Report() Report {
	r := Report{Version: s.Version, Mount: s.Mount, Archive: s.archive(), Sources: []Source{}}
	if r.Running = s.Reception != nil; r.Running {
		r.Sources = s.Reception.Sources()
		r.KeyProblem = KeyProblem(r.Sources, s.Keys)
		r.Process = &Process{Uptime: time.Since(s.Started).Round(time.Second).Seconds(), Goroutines: runtime.NumGoroutine()}
	}
	if s.Decodes != nil {
		r.Process.Decodes = s.Decodes()
	}
	usage, err := s.Usage()
	r.Store = Store{usage.Files, usage.Bytes, usage.Free, usage.Full, usage.Oldest, usage.Newest, usage.LastFile}
	r.ClockSkew = clockSkew(usage, r.Sources).Seconds()
	silence := time.Since(s.Started)
	if !r.Store.LastFile.IsZero() {
		age := max(time.Since(r.Store.LastFile), 0)
		r.LastFileAge, silence = new(age.Round(100*time.Millisecond).Seconds()), min(silence, age)
	}
	if r.Problem = r.problem(silence); err != nil {
		r.Problem = "cannot read the store: " + err.Error()
	}
	r.Healthy = r.Problem == ""
	return r
}

// clockSkew can tell a clock that is ahead only from live files: those of a recording are late anyway.
func clockSkew(usage index.Usage, sources []Source) time.Duration {
	live := len(sources) > 0 && !slices.ContainsFunc(sources, func(s Source) bool { return !s.Live || s.Files.Stored() == 0 })
	if usage.ClockBehind == 0 && live && usage.Delay > time.Hour {
		return usage.Delay.Truncate(time.Minute)
	}
	return -usage.ClockBehind
}

// problem finds fault only if no live source works, since one is enough.
func (r Report) problem(silence time.Duration) string {
	if r.Store.DiskFull {
		return "the disk is full, so nothing is being stored; free some space, or set --max-size"
	}
	problem := ""
	for _, s := range r.Sources {
		switch {
		case !s.Live:
		case !s.Locked || s.DiskFull || s.StoreError != "":
			problem = s.Source + ": " + cmp.Or(s.Diagnosis, "no frames yet")
		case silence > maxSilence:
			problem = s.Source + ": " + cmp.Or(s.Diagnosis, fmt.Sprintf("no file has arrived for %s", units.Age(silence)))
		default:
			return ""
		}
	}
	return problem
}

// Steady returns the report without the figures that change by themselves,
// unless something is being received. Copies of an idle mount then compare equal.
func (r Report) Steady() Report {
	for _, s := range r.Sources {
		if s.Running {
			return r
		}
	}
	r.LastFileAge, r.Process, r.Store.Bytes, r.Store.FreeBytes = nil, nil, 0, 0
	return r
}
