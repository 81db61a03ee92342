package fs

import (
	"bytes"
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/cache"
	"github.com/hritfs/hritfs/fs/internal/segment"
	"github.com/hritfs/hritfs/index"
)

// storedFiles lists the nodes that nodesOf makes of each of the store's files here.
func (p place) storedFiles(ctx context.Context, nodesOf func(*segment.Segment) []*Node) (nodes []*Node, _ error) {
	listing, fault := p.listing(ctx)
	for _, e := range listing.Files {
		switch s, err := p.segment(ctx, e); {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err == nil:
			nodes = append(nodes, nodesOf(s)...)
		case !absent(err):
			nodes = append(nodes, faultyNode(e.Path, err), faultyNode(stem(e.Path)+".json", err))
		}
	}
	return nodes, fault
}

// storedFile looks up one of the nodes that storedFiles lists, from the headers of one file.
func (p place) storedFile(ctx context.Context, name string, nodesOf func(*segment.Segment) []*Node) (*Node, error) {
	listing, fault := p.listing(ctx)
	bare := p.path(strings.TrimSuffix(name, path.Ext(name)))
	for _, source := range []string{p.path(name), bare, bare + ".hrit", bare + ".lrit"} {
		i, ok := slices.BinarySearchFunc(listing.Files, source, func(e index.Entry, name string) int { return strings.Compare(e.Path, name) })
		if !ok {
			continue
		}
		s, err := p.segment(ctx, listing.Files[i])
		if err != nil {
			fault = cmp.Or(fault, err)
		} else if n, err := pick(nodesOf(s), nil, name); err == nil {
			return n, nil
		}
	}
	return nil, notFound(fault)
}

// segment reads a file's headers, and tries the keys on it.
func (p place) segment(ctx context.Context, e index.Entry) (*segment.Segment, error) {
	load := func() (*segment.Segment, int64, error) {
		s, err := p.segments.Load(e)
		if err != nil {
			return nil, 0, err
		}
		return s, s.Weight(), nil
	}
	key := cache.Key{ID: entryID(e), Kind: "segment"}
	s, err := remember(ctx, p.FS, key, load)
	if err == nil && s.Provisional {
		key.N = int(p.generation)
		return remember(ctx, p.FS, key, load)
	}
	return s, err
}

// xritNodes returns the xRIT file itself, and its JSON.
func (t *FS) xritNodes(s *segment.Segment, report segment.Report) []*Node {
	file := t.sliceNode(s.Entry.Path, s, span.Range{Length: s.Entry.Size})
	file.broadcast = file.name
	if s.Entry.Name != "" {
		file.broadcast = xrit.SafeName(strings.TrimSpace(s.Entry.Name))
	}
	// A listing keeps no JSON, which may be far larger than the file.
	text := func() []byte { return report.WithTable(marshal(report)) }
	description := fileNode(stem(s.Entry.Path)+".json", int64(len(text())), segmentStamp(s), func(_ context.Context, p []byte, offset int64) (int, error) {
		return bytes.NewReader(text()).ReadAt(p, offset)
	})
	return []*Node{file, description}
}

// sliceNode serves part of the file as it is after decryption.
func (t *FS) sliceNode(name string, s *segment.Segment, part span.Range) *Node {
	whole := cachedContent(t.files, cache.Key{ID: s.ID(), Kind: "file"}, func(context.Context) ([]byte, error) { return s.Read() })
	return fileNode(name, part.Length, segmentStamp(s), func(ctx context.Context, p []byte, offset int64) (int, error) {
		return whole(ctx, p, part.Offset+offset)
	})
}

// stem returns the path that a stored file's views add their extensions to. In
// OTHER that is its whole path, since two names may differ in nothing else.
func stem(stored string) string {
	if strings.Count(stored, "/") == 2 {
		return stored
	}
	return strings.TrimSuffix(stored, path.Ext(stored))
}
