package link

import (
	"cmp"
	"slices"

	"github.com/hritfs/hritfs/ingest/link/internal/bcjr"
	"github.com/hritfs/hritfs/ingest/link/internal/belief"
	"github.com/hritfs/hritfs/ingest/link/internal/rs"
)

// deep is the working memory of the search for codewords.
type deep struct {
	bcjr    bcjr.Decoder
	known   bcjr.Known
	beliefs [codeblockSize]belief.Byte
	words   [depth]rs.Beliefs // point into beliefs
	rs      [depth]rs.SoftDecoder
	sweep   rs.Sweep
}

func newDeep() *deep {
	d := &deep{known: bcjr.Known{Before: marker[markerSize-1], After: marker[0]}}
	for i := range d.beliefs {
		d.words[i%depth][i/depth] = &d.beliefs[i]
	}
	return d
}

// Most frames yield to a glance at one codeword: a short search among the
// likeliest values of its bytes. The others get a closer look.
const (
	glanceTries  = 1 << 11
	glanceChance = 3e-4 // the least of a value that is listed
	closerChance = 1e-5
)

// searches lists the rounds of a closer look. A long one is only for a codeword with
// little doubt. Those fail seldom, so no level of signal makes all frames dear.
var searches = [...]struct {
	effort Effort
	tries  int
	doubt  float64 // at most
}{
	{Deep, 1 << 15, 185},
	{Utmost, 1 << 18, 160},
	{Utmost, rs.MaxTries, 140},
}

// search mends one codeword after another by soft decoding. The first is the
// hardest, since each makes the others less doubtful. It reports whether it gave
// up for lack of hope rather than of effort.
func (d *Decoder) search(effort Effort) (hopeless bool) {
	if d.deep == nil {
		d.deep = newDeep()
	}
	d.deep.bcjr.Load((*bcjr.Symbols)(d.sent[dataStart:]), d.fit.scale())
	for d.whole != allLanes {
		mended, hopeless := d.deep.mend(&d.guess, d.whole, effort)
		if mended == 0 {
			return hopeless
		}
		d.whole |= mended
		d.feedBack()
	}
	return false
}

// A suspect is a codeword that is not whole, but may be within reach.
type suspect struct {
	lane  int
	doubt float64
}

// mend mends one more codeword, if it can. It searches them all briefly before
// it searches any at length, and then the least doubtful first.
func (d *deep) mend(c *codeblock, whole lanes, effort Effort) (mended lanes, hopeless bool) {
	d.known.Values = *c
	for i := range d.known.Is {
		d.known.Is[i] = whole.has(i % depth)
	}
	d.bcjr.Walk(&d.known)
	suspects := make([]suspect, 0, depth)
	for lane := range depth {
		if whole.has(lane) {
			continue
		}
		d.weigh(c, lane, glanceChance)
		if mended, _ = c.correct(1 << lane); mended != 0 {
			return mended, false
		}
		if doubt := d.words[lane].Doubt(); doubt <= rs.MaxDoubt {
			if d.rs[0].Prepare(&d.words[lane]); d.try(c, lane, &d.rs[0], glanceTries) { // always the one, which is in the cache
				return 1 << lane, false
			}
			suspects = append(suspects, suspect{lane, doubt})
		}
	}
	slices.SortFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.doubt, b.doubt) })
	for i, round := range searches {
		for _, s := range suspects {
			if round.effort > effort || s.doubt > round.doubt {
				break
			}
			if i == 0 {
				d.weigh(c, s.lane, closerChance)
				d.rs[s.lane].Prepare(&d.words[s.lane])
			}
			if d.try(c, s.lane, &d.rs[s.lane], round.tries) {
				return 1 << s.lane, false
			}
		}
	}
	return 0, len(suspects) == 0
}

// weigh sets a codeword's beliefs, and its bytes in c to their likeliest values.
func (d *deep) weigh(c *codeblock, lane int, least float32) {
	for i := lane; i < len(c); i += depth {
		d.bcjr.Weigh(&d.beliefs[i], i, least)
		c[i] = d.beliefs[i].Values[0]
	}
}

func (d *deep) try(c *codeblock, lane int, prepared *rs.SoftDecoder, tries int) bool {
	var w rs.Word
	found := prepared.Search(&w, tries, &d.sweep)
	if found {
		c.setWord(lane, &w)
	}
	return found
}
