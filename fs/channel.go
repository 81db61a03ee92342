package fs

import (
	"bytes"
	"encoding/json"
	iofs "io/fs"
	"path"
	"slices"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/index"
)

// channelReport is the content of full.json.
type channelReport struct {
	Channel       string    `json:"channel"`
	Time          time.Time `json:"time"`
	FirstReceived time.Time `json:"first_received"`
	LastReceived  time.Time `json:"last_received"`
	// Complete says that every segment is present and has no holes.
	Complete bool `json:"complete"`
	// Encrypted says that some segment cannot be decrypted, and KeyProblem why.
	Encrypted  bool          `json:"encrypted"`
	KeyProblem string        `json:"key_problem,omitempty"`
	Segments   segmentCensus `json:"segments"`
	picture.Summary
}

// segmentCensus lists segments by number.
type segmentCensus struct {
	Total     int   `json:"total"`
	Present   []int `json:"present"`
	Missing   []int `json:"missing"`
	Damaged   []int `json:"damaged"`
	Encrypted []int `json:"encrypted"`
}

// addChannel lists the segments of one image and the views that join them.
func (t *FS) addChannel(f *folder, dir string, files []index.Entry) {
	channel := picture.Channel{Name: path.Base(dir), Time: observed(files)}
	segments := make([]*segment.Segment, len(files))
	for i, e := range files {
		s := t.segments.Load(e)
		report := s.Report()
		if s.Readable() {
			report.PictureProblem = t.addPicture(f, s)
			if s.Headers.Structure != nil {
				channel.Segments = append(channel.Segments, pictureSegment(s))
			}
		}
		t.addStored(f, s, stem(e), report)
		f.stamp = f.stamp.join(segmentStamp(s))
		segments[i] = s
	}
	f.image = new(picture.Join(channel))
	views, summary := t.renderer.Channel(*f.image)
	for _, v := range views {
		f.nodes = append(f.nodes, viewNode(path.Join(dir, v.Name), v, f.stamp))
	}
	report := reportChannel(segments)
	report.Channel, report.Time, report.Summary = channel.Name, channel.Time.UTC(), summary
	f.nodes = append(f.nodes, bytesNode(path.Join(dir, "full.json"), marshal(report), f.stamp.modTime()))
}

func reportChannel(segments []*segment.Segment) channelReport {
	r := channelReport{Segments: segmentCensus{Present: []int{}, Missing: []int{}, Damaged: []int{}, Encrypted: []int{}}}
	census := &r.Segments
	for _, s := range segments {
		number, total := position(s)
		census.Total = max(census.Total, total)
		census.Present = append(census.Present, number)
		if len(s.Missing) > 0 {
			census.Damaged = append(census.Damaged, number)
		}
		if s.KeyProblem != "" {
			census.Encrypted = append(census.Encrypted, number)
			r.Encrypted, r.KeyProblem = true, s.KeyProblem
		}
		received := s.Entry.Received.UTC()
		if r.FirstReceived.IsZero() || received.Before(r.FirstReceived) {
			r.FirstReceived = received
		}
		if received.After(r.LastReceived) {
			r.LastReceived = received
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

// position returns a segment's number, and the least that its image can have.
func position(s *segment.Segment) (number, total int) {
	name, _ := xrit.ParseName(s.Entry.Name)
	if s.Headers == nil || s.Headers.Segment == nil {
		return name.Segment, name.Segment
	}
	return name.Segment, max(int(s.Headers.Segment.Total), name.Segment)
}

// addCompositeFolder lists composite in an observation if it would hold anything.
func (t *FS) addCompositeFolder(f *folder, dir string) {
	name := path.Join(dir, compositeFolder)
	if _, err := t.folder(name); err == nil {
		f.nodes = append(f.nodes, folderNode(name, newest(f.nodes)))
	}
}

// listComposites makes the views that join the channels of one observation.
func (t *FS) listComposites(observation string) (*folder, error) {
	listing, err := t.store.List(observation)
	if err != nil {
		return nil, err
	}
	f := &folder{}
	var images []picture.Image
	for _, d := range listing.Dirs {
		c, err := t.folder(path.Join(observation, d.Name))
		if err != nil || c.image == nil {
			continue // a channel that cannot be read must not hide the others
		}
		images = append(images, *c.image)
		f.stamp = f.stamp.join(c.stamp)
		f.weight += c.weight / 2 // the headers
	}
	for _, v := range t.renderer.Composites(images) {
		f.nodes = append(f.nodes, viewNode(path.Join(observation, compositeFolder, v.Name), v, f.stamp))
	}
	if len(f.nodes) == 0 {
		return nil, iofs.ErrNotExist
	}
	return f, nil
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
