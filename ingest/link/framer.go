package link

// Marker scores at which the Framer acts; see sighting.
const (
	scoreHold  = 3.0 // where a marker is due, as the last one lay
	scoreTurn  = 3.6 // where one is due, in another orientation
	scoreSlip  = 4.3 // near where one is due
	scoreLost  = 4.7 // well before where one is missing
	scorePair  = 9.2 // two a frame apart, summed: noise does that once in 1e6 frames
	scoreAlone = 6.2 // one anywhere: rarer still in noise
	scoreLast  = 4.6 // one anywhere, too near the stream's end to have a second
	changeCost = 0.7 // by how much a turn or a slip must beat carrying on
)

const (
	lockMarkers = 3        // markers seen before a lock is believed
	maxMisses   = 4        // markers missed in a row before it is given up
	lookBack    = 4        // frames offered from before the marker that made a lock
	maxAbsent   = 16 * 128 // symbols beyond the stream's ends that parity could make up for
	history     = (lookBack + 2) * FrameBits
)

// Framer finds frames in a stream of soft symbols. Call Write, then Next until
// it reports false, and so on; at the end call Flush and drain Next once more.
// Its memory is then bounded by the largest Write and a few frames.
//
// While markers come when due it looks at nothing else. When one is missing it
// carries on at the same pace and also searches, and on finding markers
// elsewhere it goes back for the frames before them.
type Framer struct {
	soft  []int8 // the stream from start on
	start int64
	ended bool

	allowed []orientation

	tracking bool
	head     sighting // of the next block, if tracking
	found    int64    // the position of the marker that began this track
	seen     int      // markers seen since then
	misses   int      // markers missed since the last one seen
	searched int64    // the search for markers resumes here
	slips    int64
	slipped  int64 // where the marker was due at the last of them, or 0
	last     int64 // the position of the marker of the last block
}

// NewFramer returns a Framer for a link. The zero Params suit either link.
func NewFramer(p Params) *Framer {
	f := &Framer{searched: -patternStart, last: -2 * FrameBits, allowed: []orientation{0, 1, 2, 3, 4, 5, 6, 7}}
	if p.BitsPerSymbol == 1 {
		f.allowed = []orientation{upright, inverted}
	}
	f.soft, f.start = make([]int8, history), -history
	return f
}

// Write adds symbols to the stream. It must not follow Flush.
func (f *Framer) Write(soft []int8) {
	needed := f.searched
	if f.tracking {
		needed = f.head.position
	}
	// Moving the history down is put off until that is cheap for what it frees.
	if spent := int(needed - history - f.start); spent > 4*history && 2*spent > len(f.soft) {
		f.soft = f.soft[:copy(f.soft, f.soft[spent:])] // slices.Delete would clear the rest
		f.start += int64(spent)
	}
	f.soft = append(f.soft, soft...)
}

// Flush ends the stream, so that Next yields the frames up to its last symbol.
func (f *Framer) Flush() {
	if !f.ended {
		f.soft = append(f.soft, make([]int8, flushPadding)...)
		f.ended = true
	}
}

// flushPadding is enough silence to complete a frame that could be decoded,
// and to search the whole stream.
const flushPadding = 2 * FrameBits

// Locked reports whether markers are arriving.
func (f *Framer) Locked() bool { return f.tracking && f.seen >= lockMarkers }

// Slips returns how often a marker has been out of step with a lock, as it is
// after lost samples.
func (f *Framer) Slips() int64 { return f.slips }

// countSlip notes a marker that is out of step with where one was due. If it is
// back in the step that the last slip left, that one was only a false marker.
func (f *Framer) countSlip(due, found int64) {
	if since := found - f.slipped; f.slipped != 0 && since%FrameBits == 0 && since <= maxMisses*FrameBits {
		f.slips, f.slipped = f.slips-1, 0
	} else {
		f.slips, f.slipped = f.slips+1, due
	}
}

// Next cuts the next block into b, or reports false if it needs more symbols.
// Blocks come in order of position, at most six frames behind the last Write
// and usually one.
func (f *Framer) Next(b *Block) bool {
	if !f.tracking || f.misses > 0 && f.head.position >= f.found {
		limit := f.end() - FrameBits - markerBits
		due := f.head.position + FrameBits/2
		if f.tracking {
			limit = min(limit, due)
		}
		if s, ok := f.search(limit); ok {
			f.acquire(s)
		} else if !f.tracking || limit < due {
			return false
		}
	}
	if f.head.position+BlockSize-BlockMargin > f.end() ||
		f.ended && f.head.position+FrameBits-maxAbsent > f.end()-flushPadding {
		return false
	}
	f.cut(b)
	return true
}

func (f *Framer) end() int64 { return f.start + int64(len(f.soft)) }

func (f *Framer) from(position int64) []int8 { return f.soft[position-f.start:] }

// best returns the likeliest orientation of a marker at a position.
func (f *Framer) best(position int64) sighting {
	all := scores(f.from(position))
	s := sighting{position: position}
	for _, o := range f.allowed {
		if all[o] > s.score {
			s.orientation, s.score = o, all[o]
		}
	}
	return s
}

// search looks for a convincing marker before limit.
func (f *Framer) search(limit int64) (sighting, bool) {
	for f.searched < limit {
		f.searched += int64(skim(f.from(f.searched), int(limit-f.searched)))
		if f.searched == limit {
			break
		}
		s := f.best(f.searched)
		f.searched++
		if f.convincing(s) {
			return s, true
		}
	}
	return sighting{}, false
}

func (f *Framer) convincing(s sighting) bool {
	next := s.position + FrameBits
	if f.ended && !f.tracking && next+markerBits > f.end()-flushPadding {
		return s.score >= scoreLast
	}
	return s.score >= scoreAlone || s.score >= scoreHold && s.score+scores(f.from(next))[s.orientation] >= scorePair
}

// acquire starts a track at s, or rather at the frames before it that have not
// been offered: their markers may have been too weak to notice, or cut off.
func (f *Framer) acquire(s sighting) {
	if f.Locked() && (s.position-f.head.position)%FrameBits != 0 {
		f.countSlip(f.head.position, s.position)
	}
	f.tracking, f.found, f.seen, f.misses = true, s.position, 0, 0
	for range lookBack {
		before := s.position - FrameBits
		if before < -maxAbsent || before <= f.last+maxSlip {
			break
		}
		s = f.follow(before, s.orientation, 0)
	}
	f.head = s
}

// follow returns the marker that is due at a position, allowing for a turn of
// phase and a slip of up to reach symbols, or with any reach for lost samples. If
// there is none it returns what was due, with a score below scoreHold.
func (f *Framer) follow(due int64, o orientation, reach int64) sighting {
	const beyondDoubt = 5
	s := sighting{due, o, scores(f.from(due))[o]}
	if s.score >= beyondDoubt {
		return s
	}
	missing := s.score < scoreHold
	if turned := f.best(due); turned.score >= max(scoreTurn, s.score+changeCost) {
		s = turned
	}
	bar := max(scoreSlip, s.score+changeCost)
	for position := due - reach; position <= due+reach; position++ {
		if slipped := f.best(position); slipped.score >= bar {
			s, bar = slipped, slipped.score
		}
	}
	if !missing || reach == 0 {
		return s
	}
	bar = max(scoreLost, s.score+changeCost)
	for position, end := due-maxLost, due-reach; position < end; position++ {
		position += int64(skim(f.from(position), int(end-position)))
		if early := f.best(position); early.score >= bar {
			s, bar = early, early.score
		}
	}
	return s
}

// cut fills b with the frame at f.head and moves on to the next.
func (f *Framer) cut(b *Block) {
	head, due := f.head, f.head.position+FrameBits
	reach := int64(maxSlip)
	if due <= f.found {
		reach = 0
	}
	tail := f.follow(due, head.orientation, reach)
	if head.score >= scoreHold && f.seen == 0 {
		f.seen++
	}
	switch {
	case tail.score >= scoreHold:
		f.seen, f.misses = f.seen+1, 0
		f.searched = max(f.found+1, tail.position+maxSlip)
	case due > f.found:
		f.misses++
	}

	b.Position = head.position - BlockMargin
	copy(b.Soft[:], f.from(b.Position))
	b.head, b.tail, b.slip = head.orientation, tail.orientation, int(tail.position-due)
	cutShort := f.ended && due > f.end()-flushPadding
	b.expected = f.Locked() && max(head.score, tail.score) >= scoreTurn && !cutShort

	if b.expected && b.slip != 0 {
		f.countSlip(due, tail.position)
	}
	f.last, f.head = head.position, tail
	f.tracking = f.misses < maxMisses
}
