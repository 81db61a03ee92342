package packet

import (
	"bytes"
	"regexp"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// An identity is what names say of whose bytes a file holds.
type identity struct {
	serial  int64  // orders the files
	name    string // the annotation
	named   bool   // name is final
	nameEnd int64  // its end in the TP_File, or 0 if it did not arrive
	clear   bool   // its key header names no key
	head    head   // the headers, or for a headless file its first bytes

	label    *label // nil unless it is an image whose name arrived
	previous *label // the last of those before it began
	preceded bool   // previous shows that it began in the observation that it names

	observation *label // for a file without a name, one of the observation that it is in

	witnessed int    // how many of its parts a later name has spoken for
	judged    bool   // later names have no more to say of it
	restored  *piece // what neighbours have made certain of its lost headers
}

// A label is an image's name, and the point in the stream where that was known.
type label struct {
	xrit.Name
	channel *channel
	mark
}

// annotation finds an image's name where no primary header leads to it.
var annotation = regexp.MustCompile(`\x04\x00[\x20-\x43]IMG_[\w-]+\.[hl]rit`)

// readName sets the name once the headers are in, and reports whether it did so now.
func (f *file) readName(unchecked bool) bool {
	if f.named {
		return false
	}
	last := f.last()
	arrived, end := last.offset+int64(len(last.data)), f.headersEnd
	if f.headless {
		end = maxLead * ccsds.MaxUserData
	}
	// A headless file is searched at each packet, so that its name is known before a later gap.
	if f.named = arrived >= end || f.ended && !last.broken || last.length == 0; !f.named && !f.headless {
		return false
	}
	size := min(end, arrived) - xrit.TransportHeaderSize
	if size <= 0 || size > min(xrit.MaxHeaderSize, 64*f.held) {
		return f.named
	}
	pieces := piecesOf(f.upTo(likely), unchecked)
	f.head = head{join(pieces, size), holesOf(pieces, size)}
	if !f.headless {
		if h, err := xrit.Parse(f.head.data, f.head.missing); err == nil {
			f.name, f.clear = h.Annotation, h.KeyNumber != nil && !h.Encrypted()
		}
	} else if found := annotation.Find(f.head.data); found != nil {
		f.name, f.named = string(found[recordPrefix:]), true
	}
	if f.name != "" {
		f.nameEnd = int64(xrit.TransportHeaderSize + bytes.Index(f.head.data, []byte(f.name)) + len(f.name))
	}
	if name, ok := xrit.ParseName(f.name); ok && !name.Additional {
		f.label = &label{name, f.channel, last.mark}
		f.preceded = f.previous != nil && f.previous.leadsTo(f.label, f.parts[0].mark, f.channel)
	}
	return f.named
}

// runsOnFromPrevious reports whether the frame count has not restarted since the
// previous image's name, as it would have for a new observation.
func (f *file) runsOnFromPrevious() bool {
	p := f.previous
	return p != nil && f.label != nil && p.Mode == f.label.Mode && p.channel == f.channel && p.rewind == f.label.rewind
}

// unbrokenSinceName reports whether the file has ended, with nothing missing
// since its name.
func (f *file) unbrokenSinceName() bool {
	from := f.nameEnd - int64(len(f.name)) - xrit.TransportHeaderSize
	return f.ended && f.nameEnd > 0 && !holesOf(piecesOf(f.parts, true), f.size-xrit.TransportHeaderSize).Overlaps(from, f.size)
}

// sameObservation is less than the time between two observations of one mode,
// and more than the names of one observation's files differ by.
const sameObservation = time.Minute

func (l *label) sameObservation(m *label) bool {
	return l.Mode == m.Mode && l.Number == m.Number && l.Time.Sub(m.Time).Abs() < sameObservation
}

// leadsTo reports whether reception can have come from l to next, by way of a
// mark of a channel, without passing the same point of another observation.
func (l *label) leadsTo(next *label, via mark, c *channel) bool {
	if l.sameObservation(next) { // unless a recording was played again
		return l.channel != c || l.rewind == via.rewind && (next.channel != c || next.rewind == via.rewind)
	}
	// In the next observation, that point is yet to come.
	const day = 24 * time.Hour
	return l.Mode == next.Mode && next.Number == l.Number+1 && next.Time.Sub(l.Time).Abs() < day/2 &&
		next.Segment <= l.Segment && (next.Channel == l.Channel || next.channel == l.channel && next.since(l.mark) < 0)
}

// introduce lets g's name speak for or against the files before it, and emits
// those that need wait no longer.
func (a *Assembler) introduce(g *file) {
	a.remember(g)
	for _, f := range a.files[:slices.Index(a.files, g)] {
		had := len(f.vouched())
		if g.label != nil && !f.judged {
			a.stats.Unplaced += f.hear(g.label)
		}
		if f.awaitsNeighbour() {
			f.restore(a.neighbours)
		} else if f.saved && len(f.vouched()) > had {
			f.saved = false
			a.save(f)
		}
	}
	a.close(func(f *file) bool {
		awaitsName := !f.judged && (f.label != nil || f.previous != nil) && (!f.confirmed || f.name == "" || f.label != nil)
		return f.ended && f != g && !awaitsName && (!f.awaitsNeighbour() || g.serial-f.serial > maxNeighbours/2)
	})
}

// hear takes in the name of a later image, and returns the number of good packets
// that it costs the file.
func (f *file) hear(next *label) int64 {
	last := f.last()
	if f.observation == nil && f.confirmed && next.channel == f.channel && next.loss == last.loss && next.jump == last.jump {
		f.observation = next
	}
	this := f.label
	if this == nil {
		this = f.previous
	}
	if this == nil || this.Mode != next.Mode {
		return 0
	}
	same := this.sameObservation(next)
	if !same && !f.ended {
		if f.channel != next.channel || last.loss == next.loss { // the two may be interleaved
			return 0
		}
		f.ended = true
	}
	f.judged = f.ended
	rewound := next.channel == f.channel && next.rewind != last.rewind
	switch {
	case f.name != "" && f.label == nil && !same: // additional data has no place in an observation
	case same && f.refuted && f.mayStartInTwin(): // the rest was the name's, so the length is not
		lost := goodPackets(f.parts[1:])
		f.parts = f.parts[:1]
		return lost
	case same && !rewound, !same && this.leadsTo(next, last.mark, f.channel):
		f.witnessed = len(f.parts)
		if same || rewound {
			f.observation = this
		}
	case same, last.evidence == certain && !last.broken:
	case !f.confirmed:
		return f.retract()
	case !rewound && next.Segment > 1 && (next.Segment != this.Segment || next.Channel != this.Channel):
		return f.retract() // the count runs on into the middle of another observation: a twin of the same length
	}
	return 0
}
