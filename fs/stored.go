package fs

import (
	"encoding/binary"
	"path"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/content"
	"github.com/hritfs/hritfs/fs/internal/picture"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/index"
)

// addOther lists files whose names follow no known pattern.
func (t *FS) addOther(f *folder, files []index.Entry) {
	for _, e := range files {
		s := t.segments.Load(e)
		t.addStored(f, s, e.Path, s.Report())
	}
}

// addAdditional lists additional data, each file with its payload.
func (t *FS) addAdditional(f *folder, files []index.Entry) {
	for _, e := range files {
		s := t.segments.Load(e)
		report := s.Report()
		if s.Readable() {
			extension := content.Extension(s.Head, s.Headers.Primary.FileType == xrit.FileText)
			f.nodes = append(f.nodes, t.sliceNode(stem(e)+extension, s, s.Field()))
			if s.Headers.Structure != nil && extension != ".png" {
				report.PictureProblem = t.addPicture(f, s)
			}
		}
		t.addStored(f, s, stem(e), report)
	}
}

// addStored lists the xRIT file itself, and its JSON as jsonStem.json.
func (t *FS) addStored(f *folder, s *segment.Segment, jsonStem string, report segment.Report) {
	file := t.sliceNode(s.Entry.Path, s, span.Range{Length: s.Entry.Size})
	file.broadcast = file.name
	if s.Entry.Name != "" {
		file.broadcast = xrit.SafeName(strings.TrimSpace(s.Entry.Name))
	}
	description := bytesNode(jsonStem+".json", report.WithTable(marshal(report)), file.modTime)
	f.nodes = append(f.nodes, file, description)
	f.weight += 2 * description.size // the JSON, and the headers that it repeats
}

// addPicture lists a readable segment's PNG, or says why there is none.
func (t *FS) addPicture(f *folder, s *segment.Segment) (problem string) {
	if s.Headers.Structure == nil {
		return "the file has no image structure header"
	}
	view, err := t.renderer.Segment(pictureSegment(s))
	if err != nil {
		return err.Error()
	}
	f.nodes = append(f.nodes, viewNode(stem(s.Entry)+".png", view, segmentStamp(s)))
	return ""
}

// sliceNode serves part of the file as it is after decryption.
func (t *FS) sliceNode(name string, s *segment.Segment, part span.Range) *Node {
	load := func() ([]byte, error) {
		data, err := cache.Get(t.files, cache.Key{ID: s.ID(), Kind: "file"}, func() ([]byte, int64, error) {
			data, err := s.Read()
			return data, int64(cap(data)), err
		})
		if err != nil {
			return nil, err
		}
		return data[part.Offset:part.End()], nil
	}
	return fileNode(name, part.Length, segmentStamp(s), func() reader { return &lazyReader{load: load} })
}

func pictureSegment(s *segment.Segment) picture.Segment {
	number, _ := position(s)
	return picture.Segment{ID: s.ID(), Path: s.Entry.Path, Number: number, Headers: s.Headers, Head: s.Head, Load: s.ReadField}
}

// stem returns a stored file's path without .hrit or .lrit.
func stem(e index.Entry) string { return strings.TrimSuffix(e.Path, path.Ext(e.Path)) }

func segmentStamp(s *segment.Segment) stamp {
	id := s.ID()
	return stamp{s.Entry.Time, 1 + s.Enrichments(), binary.BigEndian.Uint64(id[:])}
}
