package station

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"
)

const (
	historySpan     = 24 * time.Hour
	historyInterval = 3 * time.Second
)

// History is how each source has fared over the last day. It is kept in memory.
// The zero value is empty, and is safe for concurrent use.
type History struct {
	mu      sync.Mutex
	sources []*SourceHistory
}

// SourceHistory has a source's minutes in order. One in which it was not read is left out.
type SourceHistory struct {
	Source string `json:"source"`
	// Namesake counts the earlier sources of the same name, as two commands may have.
	Namesake int      `json:"namesake"`
	Minutes  []Minute `json:"minutes"`

	last Source
}

// Minute is what a source did in one.
type Minute struct {
	// Time is its start, in Unix seconds.
	Time int64 `json:"time"`
	// EsN0 is the mean while a broadcast showed, and nil if none did.
	EsN0 *float64 `json:"esn0_db,omitempty"`
	// Unlocked is the share of the time in which no frames came.
	Unlocked float64 `json:"unlocked"`
	// Failed is among Frames, and Damaged among Files.
	Frames  int64 `json:"frames"`
	Failed  int64 `json:"failed"`
	Files   int64 `json:"files"`
	Damaged int64 `json:"damaged"`

	looks, unlockedLooks, readings int
	sumOfReadings                  float64
}

// Follow records reports until ctx ends.
func (h *History) Follow(ctx context.Context, report func() Report) {
	for {
		h.add(time.Now(), report().Sources)
		select {
		case <-ctx.Done():
			return
		case <-time.After(historyInterval):
		}
	}
}

func (h *History) add(now time.Time, sources []Source) {
	h.mu.Lock()
	defer h.mu.Unlock()
	minute, seen := now.Truncate(time.Minute).Unix(), map[string]int{}
	for _, s := range sources {
		namesake := seen[s.Source]
		seen[s.Source]++
		if i := slices.IndexFunc(h.sources, func(known *SourceHistory) bool { return known.Source == s.Source && known.Namesake == namesake }); i >= 0 {
			h.sources[i].add(minute, s)
		} else if s.Running { // what it counted before now belongs to no minute
			fresh := &SourceHistory{Source: s.Source, Namesake: namesake, last: s}
			fresh.add(minute, s)
			h.sources = append(h.sources, fresh)
		}
	}
	h.sources = slices.DeleteFunc(h.sources, func(s *SourceHistory) bool {
		s.Minutes = slices.DeleteFunc(s.Minutes, func(m Minute) bool { return m.Time <= minute-int64(historySpan.Seconds()) })
		return len(s.Minutes) == 0
	})
}

func (h *SourceHistory) add(minute int64, s Source) {
	before := h.last
	if h.last = s; !s.Running && !before.Running {
		return
	}
	if s.Frames.Good < before.Frames.Good { // another process has taken over
		before = Source{}
	}
	h.Minutes = slices.DeleteFunc(h.Minutes, func(m Minute) bool { return m.Time > minute }) // the clock was set back
	if len(h.Minutes) == 0 || h.Minutes[len(h.Minutes)-1].Time != minute {
		h.Minutes = append(h.Minutes, Minute{Time: minute})
	}
	m, failed := &h.Minutes[len(h.Minutes)-1], max(s.Frames.Failed-before.Frames.Failed, 0)
	m.Frames, m.Failed = m.Frames+s.Frames.Good-before.Frames.Good+failed, m.Failed+failed
	m.Files, m.Damaged = m.Files+max(s.Files.Stored()-before.Files.Stored(), 0), m.Damaged+max(s.Files.Damaged-before.Files.Damaged, 0)
	// The moment that a first lock takes is no loss.
	if m.looks++; s.Live && s.Running && !s.Locked && (s.EverLocked || m.looks > 1 || len(h.Minutes) > 1) {
		m.unlockedLooks++
	}
	m.Unlocked = hundredths(float64(m.unlockedLooks) / float64(m.looks))
	if s.Signal != nil && s.Signal.Aim != nil {
		m.readings, m.sumOfReadings = m.readings+1, m.sumOfReadings+*s.Signal.Aim
		m.EsN0 = new(hundredths(m.sumOfReadings / float64(m.readings)))
	}
}

func hundredths(v float64) float64 { return math.Round(100*v) / 100 }

// Sources returns a copy of the history.
func (h *History) Sources() []SourceHistory {
	h.mu.Lock()
	defer h.mu.Unlock()
	all := make([]SourceHistory, len(h.sources))
	for i, s := range h.sources {
		all[i] = SourceHistory{Source: s.Source, Namesake: s.Namesake, Minutes: slices.Clone(s.Minutes)}
	}
	return all
}
