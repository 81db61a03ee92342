package fs

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/fs/internal/window"
	"github.com/hritfs/hritfs/index"
)

// channelReport is the content of full.json.
type channelReport struct {
	Channel string    `json:"channel"`
	Time    time.Time `json:"time"`
	// Observed is from header 131, where Time is from the name.
	Observed      time.Time `json:"observation_time"`
	FirstReceived time.Time `json:"first_received"`
	LastReceived  time.Time `json:"last_received"`
	Stations      []string  `json:"stations,omitempty"`
	// Complete says that every segment is present, has no holes and can be read.
	Complete bool `json:"complete"`
	// Encrypted says that some segment cannot be decrypted, and KeyProblem why.
	Encrypted  bool          `json:"encrypted"`
	KeyProblem string        `json:"key_problem,omitempty"`
	Segments   segmentCensus `json:"segments"`
	Shares     *shares       `json:"shares,omitempty"`
	picture.Summary
}

// shares divide the Earth's pixels by what became of them.
type shares struct {
	Exact     millionths `json:"exact"`
	Estimated millionths `json:"estimated"`
	Lost      millionths `json:"lost"`
}

// millionths always take the same room in JSON, so that the size of full.json
// is known before anything is decoded.
type millionths int

func (m millionths) MarshalJSON() ([]byte, error) {
	return fmt.Appendf(nil, "%.6f", float64(m)/1e6), nil
}

// roundShares never rounds damage away.
func roundShares(s window.Shares) *shares {
	lost := millionths(math.Ceil(s.Lost * 1e6))
	estimated := min(millionths(math.Ceil(s.Estimated*1e6)), 1e6-lost)
	return &shares{1e6 - estimated - lost, estimated, lost}
}

// segmentCensus lists segments by number.
type segmentCensus struct {
	Total     int   `json:"total"`
	Present   []int `json:"present"`
	Missing   []int `json:"missing"`
	Damaged   []int `json:"damaged"`
	Encrypted []int `json:"encrypted"`
	// Unreadable segments were received, but the store cannot give them now.
	Unreadable []int `json:"unreadable,omitempty"`
}

// reportNode returns full.json. Its size follows from the catalogue, but only
// the files themselves can show that the image is complete, so each opening
// of it reads them, and decodes those that have holes.
func (f channelFolder) reportNode(c *channel, fault error) *Node {
	report := c.report()
	report.Channel, report.Complete = path.Base(f.dir), report.Complete && fault == nil
	sound := marshal(report)
	n := bytesNode(f.path("full.json"), sound, c.stamp.join(stamp{observed: report.Time}).modTime())
	n.volatile, n.open = true, func() readFunc {
		return readOnce(func(ctx context.Context) ([]byte, error) {
			unreadable, err := f.unreadable(ctx, c)
			if err != nil {
				return nil, err
			}
			report := report
			if report.Shares != nil {
				found, err := c.image.Shares(ctx, unreadable...)
				if err != nil {
					return nil, err
				}
				report.Shares = roundShares(found)
			}
			if len(unreadable) == 0 {
				return marshal(report), nil
			}
			report.Complete, report.Segments.Unreadable = false, unreadable
			text, err := json.Marshal(report) // the indents that this saves are more than the list takes
			return pad(text, len(sound)), err
		})
	}
	return n
}

// unreadable returns the numbers of the segments that the store fails to give.
func (f channelFolder) unreadable(ctx context.Context, c *channel) (numbers []int, _ error) {
	for _, file := range c.files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s, err := f.segment(ctx, file)
		if err == nil {
			err = s.Check()
		}
		if err != nil {
			f.log.Error("the store cannot give a segment", "path", file.Path, "error", err)
			numbers = append(numbers, segmentNumber(file.Entry()))
		}
	}
	return numbers, ctx.Err()
}

func (c *channel) report() channelReport {
	r := channelReport{
		Time: observed(c.files).UTC(), Summary: c.summary,
		Segments: segmentCensus{Missing: []int{}, Damaged: []int{}, Encrypted: []int{}},
	}
	if r.Observed = r.Time; c.image.Err == nil {
		r.Observed, r.Shares = c.image.Observed.UTC(), &shares{}
	}
	census := &r.Segments
	for _, file := range c.files {
		e := file.Entry()
		r.Stations = append(r.Stations, e.Stations...)
		census.Present = append(census.Present, segmentNumber(e))
		received := e.Received.UTC()
		if r.FirstReceived.IsZero() || received.Before(r.FirstReceived) {
			r.FirstReceived = received
		}
		if received.After(r.LastReceived) {
			r.LastReceived = received
		}
	}
	census.Total, r.Stations = slices.Max(census.Present), slices.Compact(slices.Sorted(slices.Values(r.Stations)))
	for _, s := range c.segments {
		if s.Headers != nil && s.Headers.Segment != nil {
			census.Total = max(census.Total, int(s.Headers.Segment.Total))
		}
		if len(s.Missing) > 0 {
			census.Damaged = append(census.Damaged, segmentNumber(s.Entry))
		}
		if s.KeyProblem != "" {
			census.Encrypted = append(census.Encrypted, segmentNumber(s.Entry))
			r.Encrypted, r.KeyProblem = true, s.KeyProblem
		}
	}
	for number := 1; number <= census.Total && len(census.Present) < census.Total; number++ {
		if !slices.Contains(census.Present, number) {
			census.Missing = append(census.Missing, number)
		}
	}
	r.Complete = len(census.Missing) == 0 && len(census.Damaged) == 0
	return r
}

// segmentNumber returns the number in a file's name.
func segmentNumber(e index.Entry) int {
	name, _ := xrit.ParseName(e.Name)
	return name.Segment
}

// marshal returns indented JSON. The reports hold nothing that can fail to encode.
func marshal[R segment.Report | channelReport](report R) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(report); err != nil {
		message, _ := json.Marshal(map[string]string{"problem": err.Error()})
		return append(message, '\n')
	}
	return text.Bytes()
}

// pad fills shorter JSON up to size with spaces, and ends its line.
func pad(text []byte, size int) []byte {
	padded := bytes.Repeat([]byte{' '}, size)
	copy(padded, text)
	padded[size-1] = '\n'
	return padded
}
