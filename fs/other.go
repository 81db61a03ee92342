package fs

import (
	"context"

	"github.com/hritfs/hritfs/fs/internal/segment"
)

// otherFolder holds a day's files whose names follow no known pattern.
type otherFolder struct{ place }

func (f otherFolder) list(ctx context.Context) ([]*Node, error) { return f.storedFiles(ctx, f.nodes) }

func (f otherFolder) lookup(ctx context.Context, name string) (*Node, error) {
	return f.storedFile(ctx, name, f.nodes)
}

func (f otherFolder) nodes(s *segment.Segment) []*Node { return f.xritNodes(s, s.Report()) }
