package fs

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"image"
	"io"
	"iter"
	"math"
	"runtime"
	"strconv"
	"sync"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/window"
	"github.com/hritfs/hritfs/index"
)

// Sample is the pixel of one image that a place lies in.
type Sample struct {
	// Time is that of the observation: from header 131, or else from the name.
	Time time.Time
	// Channel is the image's folder, such as IR105 or IR105-LRIT.
	Channel string
	// Value is what full.tif has there, so it is NaN unless it is exact.
	Value float32
	// Unit is K or %, or count for an image with no calibration.
	Unit string
}

// ErrNoSamples reports a query that no stored image answers.
var ErrNoSamples = errors.New("no image has the point")

// disseminationLag is more than lies between an observation and the time in its name.
const disseminationLag = time.Hour

// Samples yields a sample from each image that covers the place, in order of
// time and channel. An image that the store cannot give yields an error, and
// the others follow. If there is nothing to yield, it yields [ErrNoSamples].
func (t *FS) Samples(ctx context.Context, q Query) iter.Seq2[Sample, error] {
	return func(yield func(Sample, error) bool) {
		if err := q.check(); err != nil {
			yield(Sample{}, err)
			return
		}
		var workers sync.WaitGroup
		defer workers.Wait()
		working, cancel := context.WithCancel(ctx)
		defer cancel()
		queue := make(chan chan []reading, runtime.GOMAXPROCS(0))
		workers.Go(func() {
			defer close(queue)
			t.root().queueReadings(working, q, queue, &workers)
		})
		furthest := errNoObservation
		for readings := range queue {
			for _, r := range <-readings {
				if why, passed := errors.AsType[passedOver](r.err); passed {
					furthest = max(furthest, why)
				} else if furthest = yielded; ctx.Err() == nil && !yield(r.Sample, r.err) {
					return
				}
			}
		}
		if err := ctx.Err(); err != nil {
			yield(Sample{}, err)
		} else if furthest != yielded {
			yield(Sample{}, fmt.Errorf("%w: %w", ErrNoSamples, furthest))
		}
	}
}

// passedOver says why an image gives no sample. The greater it is, the nearer it came.
type passedOver int

const (
	errNoObservation passedOver = iota
	errOtherChannel
	errNotPlaced
	errElsewhere
	yielded
)

func (p passedOver) Error() string {
	return [...]string{
		errNoObservation: "the store has no observation in that time",
		errOtherChannel:  "the observations have no such channel; hritfs ls /latest shows the names",
		errNotPlaced:     "the images are encrypted or cannot be placed; their full.json says why",
		errElsewhere:     "it lies outside the images",
	}[p]
}

type reading struct {
	Sample
	err error
}

// queueReadings reads the observations side by side, as many as the queue holds.
func (p place) queueReadings(ctx context.Context, q Query, queue chan<- chan []reading, workers *sync.WaitGroup) {
	from, to := q.From, q.To
	if !from.IsZero() {
		from = from.Add(-disseminationLag)
	}
	if !to.IsZero() {
		to = to.Add(disseminationLag)
	}
	start := func(read func() []reading) {
		readings := make(chan []reading, 1)
		select {
		case queue <- readings:
			workers.Go(func() { readings <- read() })
		case <-ctx.Done():
		}
	}
	observations, err := p.observations(ctx, from, to)
	if err != nil {
		start(func() []reading { return []reading{{err: err}} })
	}
	for i := 0; i < len(observations) && ctx.Err() == nil; i++ {
		start(func() []reading { return p.readings(ctx, q, observations[i]) })
	}
}

func (t *FS) readings(ctx context.Context, q Query, o index.Observation) (readings []reading) {
	observation := t.at(o.Path)
	listing, err := observation.listing(ctx)
	if unlessAbsent(err) != nil {
		readings = append(readings, reading{err: pathError("read", o.Path, err)})
	}
	for _, d := range listing.dirs {
		r := reading{err: errOtherChannel}
		if q.wants(d.Name) {
			r.Sample, r.err = channelFolder{observation.below(d.Name)}.sample(ctx, q)
		} else if !q.spans(d.Time) {
			continue
		}
		if !absent(r.err) {
			readings = append(readings, r)
		}
	}
	return readings
}

func (f channelFolder) sample(ctx context.Context, q Query) (Sample, error) {
	c, err := f.channel(ctx)
	if err != nil {
		return Sample{}, pathError("read", f.dir, err)
	}
	m := c.image
	switch {
	case !q.spans(cmp.Or(m.Observed, m.Time)):
		return Sample{}, errNoObservation
	case m.Err != nil || m.Grid == nil:
		return Sample{}, errNotPlaced
	}
	column, row, seen := m.Grid.Pixel(q.Longitude, q.Latitude)
	pixel := image.Rect(0, 0, 1, 1).Add(image.Pt(int(math.Floor(column)), int(math.Floor(row))))
	if !seen || !pixel.In(image.Rectangle{Max: m.Size}) {
		return Sample{}, errElsewhere
	}
	s := Sample{Time: m.Observed.UTC(), Channel: m.Name, Unit: m.Unit()}
	err = m.Rows(ctx, window.Request{Size: m.Size, Area: pixel}, func(_ int, counts []uint16, table window.Table) {
		if s.Value = table.Value(counts[0]); !m.Calibrated() && counts[0] != window.NoCount {
			s.Value = float32(counts[0])
		}
	})
	if !m.Calibrated() {
		s.Unit = "count"
	}
	return s, pathError("read", f.dir, err)
}

// WriteSamples writes what [FS.Samples] yields as CSV, under the heading
// time,channel,value,unit. A value that was lost is empty. It goes on past an
// image that the store cannot give, and then returns the first such error.
// With no sample it writes nothing.
func (t *FS) WriteSamples(ctx context.Context, w io.Writer, q Query) error {
	out, heading := csv.NewWriter(w), [][]string{{"time", "channel", "value", "unit"}}
	var first error
	failed := 0
	for s, err := range t.Samples(ctx, q) {
		if err != nil {
			first, failed = cmp.Or(first, err), failed+1
			continue
		}
		value := ""
		if window.IsValue(s.Value) {
			value = strconv.FormatFloat(float64(s.Value), 'f', -1, 32)
		}
		if err := out.WriteAll(append(heading, []string{s.Time.Format(time.RFC3339), s.Channel, value, plainUnit(s.Unit)})); err != nil {
			return err
		}
		heading = nil
	}
	if failed > 1 {
		return fmt.Errorf("%d images could not be read, the first with: %w", failed, first)
	}
	return first
}

// plainUnit keeps a unit from the air from being a formula to a spreadsheet.
func plainUnit(unit string) string {
	if unit == "%" || unit == "" {
		return unit
	}
	return xrit.SafeName(unit)
}
