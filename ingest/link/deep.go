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
	rs      rs.SoftDecoder
}

func newDeep() *deep {
	d := &deep{known: bcjr.Known{Before: marker[markerSize-1], After: marker[0]}}
	for i := range d.beliefs {
		d.words[i%depth][i/depth] = &d.beliefs[i]
	}
	return d
}

// searches lists the rounds of a search. A long one is only for a codeword with
// little doubt. Those fail seldom, so no level of signal makes all frames dear.
var searches = [...]struct {
	effort Effort
	tries  int
	doubt  float64 // at most
}{
	{Deep, 1 << 12, rs.MaxDoubt},
	{Utmost, 1 << 16, 165},
	{Utmost, rs.MaxTries, 132},
}

// search mends one codeword after another by soft decoding. The first is the
// hardest, since each makes the others less doubtful. It reports whether it gave
// up for lack of hope rather than of effort.
func (d *Decoder) search(f fit, effort Effort) (hopeless bool) {
	if d.deep == nil {
		d.deep = newDeep()
	}
	d.deep.bcjr.Load((*bcjr.Symbols)(d.sent[dataStart:]), f.scale())
	for d.whole != allLanes {
		var room [depth]suspect
		suspects := d.deep.weigh(room[:0], &d.guess, d.whole)
		mended, _ := d.guess.correct(allLanes &^ d.whole)
		if mended == 0 {
			mended = d.deep.mend(&d.guess, suspects, effort)
		}
		if mended == 0 {
			return len(suspects) == 0
		}
		d.whole |= mended
		d.feedBack()
	}
	return false
}

// A suspect is a codeword that is not whole.
type suspect struct {
	lane  int
	doubt float64
}

// weigh sets the beliefs, and c's doubtful bytes to their likeliest values. It
// appends the codewords that may be within reach, the least doubtful first.
func (d *deep) weigh(suspects []suspect, c *codeblock, whole lanes) []suspect {
	d.known.Values = *c
	for i := range d.known.Is {
		d.known.Is[i] = whole.has(i % depth)
	}
	d.bcjr.Decode(&d.beliefs, &d.known)
	for lane := range depth {
		if whole.has(lane) {
			continue
		}
		beliefs := &d.words[lane]
		for i, b := range beliefs {
			c[depth*i+lane] = b.Values[0]
		}
		if doubt := beliefs.Doubt(); doubt <= rs.MaxDoubt {
			suspects = append(suspects, suspect{lane, doubt})
		}
	}
	slices.SortFunc(suspects, func(a, b suspect) int { return cmp.Compare(a.doubt, b.doubt) })
	return suspects
}

// mend mends one of the suspects, if it can. It searches them all briefly
// before it searches any at length.
func (d *deep) mend(c *codeblock, suspects []suspect, effort Effort) lanes {
	for _, round := range searches {
		for _, s := range suspects {
			if round.effort > effort || s.doubt > round.doubt {
				break
			}
			var w rs.Word
			if d.rs.Decode(&w, &d.words[s.lane], round.tries) {
				c.setWord(s.lane, &w)
				return 1 << s.lane
			}
		}
	}
	return 0
}
