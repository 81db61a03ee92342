package demod

import (
	"math"
	"slices"

	"github.com/hritfs/hritfs/ingest/link"
)

// A search looks less and less often, down to these limits on the stretch
// between two looks. That stretch is what it keeps in memory.
const (
	maxGapSeconds = 0.2
	maxGapBytes   = 12 << 20
)

// A search keeps recent samples and decides when and where the hunters look:
// first where the carrier is said to be, and then wherever the locator points.
type search struct {
	hunters []*hunter
	locator *locator
	size    int       // of a sample
	offsets []float64 // where the carrier is said to be
	latest  *fix      // nil until a signal has been found
	looks   int

	// Lengths in bytes, all of whole samples.
	shortest, longest int // of the hunters' windows
	gap, maxGap       int
	due               int // of kept at the next look

	kept []byte

	// faint is the Es/N0, as a ratio, of a broadcast that showed in the last
	// look but was not found. It is for the caller to clear.
	faint float64
}

func newSearch(c Config, links []link.Params) *search {
	s := &search{size: c.Format.Size(), offsets: []float64{c.Offset}, locator: newLocator(c.Format, c.Rate, links[len(links)-1])}
	if c.Offset != 0 {
		s.offsets = append(s.offsets, -c.Offset) // where swapped I and Q put it
	}
	for _, l := range links {
		s.hunters = append(s.hunters, newHunter(newPlan(l, c.Format, c.Rate)))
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
	s.gap, s.due, s.looks = s.shortest, s.shortest, 0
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
		s.gauge()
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
func (s *search) look(fraction int) (found *fix) {
	ready := 0
	for ready < len(s.hunters) && len(s.kept) >= s.hunters[ready].bytes()/fraction {
		ready++
	}
	for _, h := range s.hunters[:ready] {
		if found = h.hunt(s.kept, s.expected(h)); found != nil {
			break
		}
	}
	// A broadcast that is where it should be goes before one that is not.
	if found == nil && (ready == len(s.hunters) || ready > 0 && fraction > 1) {
		found = s.lookAround(s.hunters[:ready])
	}
	if found != nil {
		s.latest = found
	}
	return found
}

// expected returns where a hunter's carrier is said to be, or was last.
func (s *search) expected(h *hunter) []float64 {
	if s.latest != nil && s.latest.plan == h.plan && !h.near(s.latest.offset, s.offsets) {
		return append(slices.Clip(s.offsets), s.latest.offset)
	}
	return s.offsets
}

// lookAround tries the likeliest place in the band, and in turn the others that
// stand out: interference may look likelier than the broadcast.
func (s *search) lookAround(hunters []*hunter) *fix {
	const standsOut, others = 0.5, 2 // dB; places at each look
	s.locator.measure(s.kept)
	s.looks++
	for _, h := range hunters {
		// After a fade LRIT is back first. It must not take the place of HRIT.
		if s.latest != nil && s.latest.plan != h.plan {
			continue
		}
		places := s.locator.locate(h.link)
		if len(places) == 0 {
			continue
		}
		h.likeliest = places[0].offset
		rest := slices.DeleteFunc(places[1:], func(p place) bool { return p.height < standsOut })
		offsets := append(make([]float64, 0, 1+others), h.likeliest)
		for i := range min(len(rest), others) {
			offsets = append(offsets, rest[(others*(s.looks-1)+i)%len(rest)].offset)
		}
		for i, offset := range offsets {
			if h.near(offset, s.expected(h)) {
				continue
			}
			if found := h.hunt(s.kept, offsets[i:i+1]); found != nil {
				return found
			}
		}
	}
	return nil
}

// gauge sets s.faint. The lower of two readings is the further off the carrier.
func (s *search) gauge() {
	for _, h := range s.hunters {
		if s.faint > 0 || s.looks == 0 {
			return
		}
		if h.gauge == nil {
			h.gauge = newGauge(h.plan, h.analyser)
		}
		s.faint = h.gauge.measure(s.kept, s.offsets[0])
		if math.Abs(h.likeliest-s.offsets[0]) > h.gauge.tolerance {
			s.faint = max(s.faint, h.gauge.measure(s.kept, h.likeliest))
		}
	}
}
