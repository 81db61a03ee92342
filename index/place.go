package index

import (
	"fmt"
	"iter"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
)

const (
	additionalFolder = "ADD"
	otherFolder      = "OTHER"
	compositeFolder  = "composite" // the tree's own
	lritSuffix       = "-LRIT"

	// sameObservation is how far apart two channels of one observation may be stamped.
	sameObservation = 5 * time.Minute
	// maxNameSize bounds the annotation in an Entry. The standard allows 64 bytes.
	maxNameSize = 1024
)

// claim is where a file asks to go.
type claim struct {
	annotation string
	time       time.Time
	// base is the observation's folder and rest the path below it. For a file
	// in OTHER, base is its whole path and rest is empty.
	base, rest string
	// An image has a channel's folder name and, if it says so, its place among the segments.
	channel string
	segment *xrit.Segment
}

func claimOf(head []byte, f xrit.File, received time.Time) claim {
	c := claim{time: received.Truncate(time.Second)}
	if h, err := xrit.Parse(head, f.Missing); err == nil {
		c.annotation, c.segment = h.Annotation[:min(len(h.Annotation), maxNameSize)], h.Segment
		if observed, ok := h.Observed(); ok {
			c.time = observed.Truncate(time.Second)
		} else if h.TimeStamp != nil {
			c.time = h.TimeStamp.Time().Truncate(time.Second)
		}
	}
	name, ok := xrit.ParseName(c.annotation)
	if ok {
		c.time = name.Time
	}
	day, number := c.time.Format("20060102"), fmt.Sprintf("%03d", name.Number)
	c.rest = fmt.Sprintf("segment_%02d%s", name.Segment, name.Extension())
	switch {
	case !ok || reserved(name):
		c.base, c.rest = path.Join(day, otherFolder, xrit.SafeName(strings.TrimSpace(c.annotation))), ""
		if strings.HasSuffix(c.base, ".json") { // the tree lists NAME.json beside NAME
			c.base += "_"
		}
	case name.Additional:
		c.base = path.Join(day, additionalFolder, name.Mode, number)
	default:
		if c.channel = name.Channel; name.LRIT {
			c.channel += lritSuffix
		}
		c.base, c.rest = path.Join(day, name.Mode, number), path.Join(c.channel, c.rest)
	}
	return c
}

// reserved reports whether an image's name would pass for something else in the tree.
func reserved(n xrit.Name) bool {
	return !n.Additional && (n.Mode == additionalFolder || n.Mode == otherFolder ||
		n.Channel == compositeFolder || strings.HasSuffix(n.Channel, lritSuffix))
}

// bases yields the folders to try, in order. The last is the file's alone.
func (c claim) bases(digest [32]byte) iter.Seq[string] {
	return func(yield func(string) bool) {
		timed := c.base + c.time.Format("_150405")
		if !yield(c.base) || !yield(timed) {
			return
		}
		for n := 2; n < 10; n++ {
			if !yield(fmt.Sprintf("%s_%d", timed, n)) {
				return
			}
		}
		yield(fmt.Sprintf("%s_%x", timed, digest[:8]))
	}
}

// belongs reports whether the folder base is free or holds the claim's own
// observation, and then returns the partition that the observation is in.
func (c claim) belongs(cat *catalogue, base string) (partition string, ok bool, err error) {
	if c.rest == "" {
		return "", true, nil
	}
	observation, exists, err := get[dirInfo](cat, childKey(keyDir, base))
	if !exists {
		return "", true, err
	}
	// The segments of one image, or of one message, carry exactly the same time.
	image, exists, err := get[dirInfo](cat, childKey(keyDir, path.Join(base, c.channel)))
	if exists {
		return observation.Partition, image.Time.Equal(c.time) && !c.otherLink(cat, base), nil
	}
	return observation.Partition, c.time.Sub(observation.Time).Abs() < sameObservation, err
}

// otherLink reports whether base holds additional data from the other
// broadcast, whose views would have the same names as this file's.
func (c claim) otherLink(cat *catalogue, base string) bool {
	if c.channel != "" {
		return false
	}
	names, _ := cat.keys(childPrefix(keyFile, base), 1) // an error shows when the file is looked up
	return len(names) > 0 && path.Ext(names[0]) != path.Ext(c.rest)
}
