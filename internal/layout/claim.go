package layout

import (
	"fmt"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	// ChannelSpread is how far from an observation's first file its other
	// channels may be stamped.
	ChannelSpread = 5 * time.Minute
	// MaxNameSize bounds [Claim.Name]. The standard allows 64 bytes.
	MaxNameSize = 1024
)

// Claim is where a file asks to go.
type Claim struct {
	// Name is the annotation.
	Name string
	// Time is from the name, or else from header 131 or 5. Undated says that the
	// file has none of these, and Time is that of its reception.
	Time    time.Time
	Undated bool
	// Base is the folder of the observation or message, and Rest the path below
	// it. For a file in OTHER, Base is its whole path and Rest is empty.
	Base, Rest string
	// An image has its channel's folder name and, if it says so, its place among the segments.
	Channel string
	Segment *xrit.Segment
}

// ClaimOf reads a file's claim from its first bytes.
func ClaimOf(head []byte, missing span.Set, received time.Time) Claim {
	c := Claim{Time: received.Truncate(time.Second), Undated: true}
	if h, err := xrit.Parse(head, missing); err == nil {
		c.Name, c.Segment = h.Annotation[:min(len(h.Annotation), MaxNameSize)], h.Segment
		if observed, ok := h.Observed(); ok {
			c.Time, c.Undated = observed.Truncate(time.Second), false
		} else if h.TimeStamp != nil {
			c.Time, c.Undated = h.TimeStamp.Time().Truncate(time.Second), false
		}
	}
	name, ok := xrit.ParseName(c.Name)
	if ok {
		c.Time, c.Undated = name.Time, false
	}
	day, number := c.Time.Format(DayFormat), fmt.Sprintf("%03d", name.Number)
	c.Rest = fmt.Sprintf("segment_%02d%s", name.Segment, name.Extension())
	switch {
	case !ok || reserved(name):
		c.Base, c.Rest = path.Join(day, Other, xrit.SafeName(strings.TrimSpace(c.Name))), ""
		if strings.HasSuffix(c.Base, ".json") { // the tree lists NAME.json beside NAME
			c.Base += "_"
		}
	case name.Additional:
		c.Base = path.Join(day, Additional, name.Mode, number)
	default:
		if c.Channel = name.Channel; name.LRIT {
			c.Channel += LRITSuffix
		}
		c.Base, c.Rest = path.Join(day, name.Mode, number), path.Join(c.Channel, c.Rest)
	}
	return c
}

// reserved reports whether an image's name would pass for something else in the tree.
func reserved(n xrit.Name) bool {
	return !n.Additional && (n.Mode == Additional || n.Mode == Other ||
		n.Channel == Composite || n.Channel == Regions || strings.HasSuffix(n.Channel, LRITSuffix))
}

// Bases returns Base and then the rivals' alternatives to it, in the order to
// try them. The last is the file's alone, since it is named for its checksum.
func (c Claim) Bases(sum [32]byte) []string {
	timed := c.Base + c.Time.Format("_150405")
	bases := []string{c.Base, timed}
	for n := 2; n < 10; n++ {
		bases = append(bases, fmt.Sprintf("%s_%d", timed, n))
	}
	return append(bases, fmt.Sprintf("%s_%x", timed, sum[:8]))
}

// Occupant is what one of a claim's bases holds already.
type Occupant struct {
	// Time is that of the first file below the base.
	Time time.Time
	// Sibling is the path of any file in the very folder that the claim's file
	// would go to, if there is one, and SiblingTime is that file's time.
	Sibling     string
	SiblingTime time.Time
}

// Belongs reports whether the occupant is the claim's own observation or message.
func (c Claim) Belongs(o Occupant) bool {
	if o.Sibling == "" {
		return c.Time.Sub(o.Time).Abs() < ChannelSpread
	}
	// The segments of one image or message carry exactly the same time. A message
	// from the other broadcast would have views of the same names as this one's.
	return o.SiblingTime.Equal(c.Time) && path.Ext(o.Sibling) == path.Ext(c.Rest)
}

// Finishes reports whether a file finishes its image, which has that many other
// segments: it completes them, or it is the last and follows others. An image
// is also finished once a later one of its channel begins.
func (c Claim) Finishes(others int, missing span.Set) bool {
	s := c.Segment
	if s == nil { // the image is not cut into segments, or that header is lost
		return len(missing) == 0
	}
	return others+1 >= int(s.Total) || s.Number == s.Total && others > 0
}
