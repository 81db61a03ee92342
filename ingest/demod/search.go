package demod

import "github.com/hritfs/hritfs/ingest/link"

// A search looks less and less often, down to these limits on the stretch
// between two looks. That stretch is what it keeps in memory.
const (
	maxGapSeconds = 0.2
	maxGapBytes   = 12 << 20
)

// A search keeps recent samples and decides when the hunters look at them.
type search struct {
	hunters []*hunter
	size    int // of a sample

	// Lengths in bytes, all of whole samples.
	shortest, longest int // of the hunters' windows
	gap, maxGap       int
	due               int // of kept at the next look

	kept []byte
}

func newSearch(c Config, links []link.Params) *search {
	s := &search{size: c.Format.Size()}
	for _, l := range links {
		s.hunters = append(s.hunters, newHunter(newPlan(l, c.Format, c.Rate), c.Offset))
	}
	s.shortest, s.longest = s.hunters[0].bytes(), s.hunters[len(links)-1].bytes()
	s.maxGap = min(int(maxGapSeconds*c.Rate)*s.size, maxGapBytes)
	s.restart()
	return s
}

// restart begins a new search, and returns the samples that the last had kept.
// They are valid until the next take.
func (s *search) restart() (kept []byte) {
	kept, s.kept = s.kept, s.kept[:0]
	s.gap, s.due = s.shortest, s.shortest
	return kept
}

// take keeps samples up to the next look, and returns the rest and what the
// look found, if anything.
func (s *search) take(samples []byte) (rest []byte, found *fix) {
	n := min(len(samples), s.due-len(s.kept))
	s.kept = append(s.kept, samples[:n]...)
	if len(s.kept) < s.due {
		return nil, nil
	}
	if found = s.look(1); found == nil {
		// A signal that began late in this window will be found in the next.
		s.kept = s.kept[:copy(s.kept, s.kept[max(len(s.kept)-2*s.longest, 0):])]
		s.gap = min(2*s.gap, s.maxGap)
		s.due = len(s.kept) + s.gap
	}
	return samples[n:], found
}

// last looks once more at the end of the stream, however short that is.
func (s *search) last() *fix {
	s.kept = s.kept[:len(s.kept)-len(s.kept)%s.size]
	return s.look(4)
}

// look has each hunter try the newest samples, if they fill at least the given
// fraction (1 for all, 4 for a quarter) of its window.
func (s *search) look(fraction int) *fix {
	for _, h := range s.hunters {
		if len(s.kept) < h.bytes()/fraction {
			continue
		}
		if found := h.hunt(s.kept[max(len(s.kept)-h.bytes(), 0):]); found != nil {
			return found
		}
	}
	return nil
}
