package fs

import (
	"cmp"
	"context"
	"path"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/internal/layout"
)

// nodesFunc makes the nodes of one stored file: the file itself, and its views.
type nodesFunc func(*segment.Segment) []*Node

// storedFiles lists the nodes of each of the store's files here.
func (p place) storedFiles(ctx context.Context, nodesOf nodesFunc) (nodes []*Node, _ error) {
	listing, fault := p.listing(ctx)
	for _, f := range listing.files {
		switch s, err := p.segment(ctx, f); {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err == nil:
			nodes = append(nodes, nodesOf(s)...)
		case !absent(err):
			nodes = append(nodes, faultyNode(f.Path, err).as(KindXRIT), faultyNode(stem(f.Path)+".json", err))
		}
	}
	return nodes, fault
}

// storedFile looks up one of the nodes that storedFiles lists. It comes from a
// file with one of the given names, and takes the headers of no other.
func (p place) storedFile(ctx context.Context, name string, nodesOf nodesFunc, sources ...string) (_ *Node, fault error) {
	for _, source := range sources {
		f, err := p.file(ctx, source)
		var s *segment.Segment
		if err == nil {
			s, err = p.segment(ctx, f)
		}
		if err != nil {
			fault = cmp.Or(fault, unlessAbsent(err))
		} else if n, err := pick(nodesOf(s), nil, name); err == nil {
			return n, nil
		}
	}
	return nil, notFound(fault)
}

// segmentFile is storedFile for the folders that hold segment_NN.hrit or .lrit.
func (p place) segmentFile(ctx context.Context, name string, nodesOf nodesFunc) (*Node, error) {
	bare := strings.TrimSuffix(name, path.Ext(name))
	return p.storedFile(ctx, name, nodesOf, bare+".hrit", bare+".lrit")
}

// segment reads a file's headers, and tries the keys on it.
func (t *FS) segment(ctx context.Context, f segment.File) (*segment.Segment, error) {
	load := func() (*segment.Segment, int64, error) {
		s, err := t.segments.Load(f)
		if err != nil {
			return nil, 0, err
		}
		return s, s.Weight(), nil
	}
	key := cache.Key{ID: f.ID(), Kind: "segment"}
	s, err := remember(ctx, t, key, load)
	if err == nil && s.Provisional {
		key.N = 1 + t.changes.ofStore()
		return remember(ctx, t, key, load)
	}
	return s, err
}

// segmentContent reads what load makes of a segment. It keeps no headers alive
// if it can have them again, since a listing may have thousands of files.
func (t *FS) segmentContent(s *segment.Segment, kind string, load func(*segment.Segment) ([]byte, error)) readFunc {
	file, key := s.File, cache.Key{ID: segmentStamp(s).id, Kind: kind}
	if s.Provisional {
		return cachedContent(t.files, key, func(context.Context) ([]byte, error) { return load(s) })
	}
	return cachedContent(t.files, key, func(ctx context.Context) ([]byte, error) {
		s, err := t.segment(ctx, file)
		if err != nil {
			return nil, err
		}
		return load(s)
	})
}

// xritNodes returns the xRIT file itself, and its JSON.
func (t *FS) xritNodes(s *segment.Segment, pictureProblem string) []*Node {
	file := t.sliceNode(s.Entry.Path, s, span.Range{Length: s.Entry.Size}).as(KindXRIT)
	file.broadcast = file.name
	if s.Entry.Name != "" {
		file.broadcast = xrit.SafeName(strings.TrimSpace(s.Entry.Name))
	}
	describe := func(s *segment.Segment) []byte {
		report := s.Report()
		report.PictureProblem = pictureProblem
		return report.WithTable(marshal(report))
	}
	content := t.segmentContent(s, "json", func(s *segment.Segment) ([]byte, error) { return describe(s), nil })
	version := segmentStamp(s)
	size, err := remember(t.ctx, t, cache.Key{ID: version.id, Kind: "json size"}, func() (int, int64, error) { return len(describe(s)), 128, nil })
	if err != nil { // the tree is closing
		size = len(describe(s))
	}
	return []*Node{file, fileNode(stem(s.Entry.Path)+".json", int64(size), version, content)}
}

// sliceNode serves part of the file as it is after decryption.
func (t *FS) sliceNode(name string, s *segment.Segment, part span.Range) *Node {
	whole := t.segmentContent(s, "file", (*segment.Segment).Read)
	return fileNode(name, part.Length, segmentStamp(s), func(ctx context.Context, p []byte, offset int64) (int, error) {
		return whole(ctx, p, part.Offset+offset)
	})
}

// stem returns the path that a stored file's views add their extensions to. In
// OTHER that is its whole path, since two names may differ in nothing else.
func stem(stored string) string {
	if layout.KindOf(path.Dir(stored)) == layout.OtherFolder {
		return stored
	}
	return strings.TrimSuffix(stored, path.Ext(stored))
}
