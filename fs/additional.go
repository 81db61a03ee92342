package fs

import (
	"context"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs/internal/content"
	"github.com/hritfs/hritfs/fs/internal/segment"
)

// additionalFolder holds one message of additional data, each file with its payload.
type additionalFolder struct{ place }

func (f additionalFolder) list(ctx context.Context) ([]*Node, error) {
	return f.storedFiles(ctx, f.nodes)
}

func (f additionalFolder) lookup(ctx context.Context, name string) (*Node, error) {
	return f.segmentFile(ctx, name, f.nodes)
}

func (f additionalFolder) nodes(s *segment.Segment) (nodes []*Node) {
	var problem string
	if s.Readable() {
		extension := content.Extension(s.Head, s.Headers.Primary.FileType == xrit.FileText)
		if s.Headers.Structure != nil && extension != ".png" {
			nodes, problem = f.segmentPicture(s)
		}
		nodes = append(nodes, f.sliceNode(stem(s.Entry.Path)+extension, s, s.Field()).as(KindData))
	}
	return append(nodes, f.xritNodes(s, problem)...)
}
