package fs

import (
	"context"
	"strings"

	"github.com/hritfs/hritfs/fs/internal/segment"
)

// otherFolder holds a day's files whose names follow no known pattern.
type otherFolder struct{ place }

func (f otherFolder) list(ctx context.Context) ([]*Node, error) { return f.storedFiles(ctx, f.nodes) }

// lookup counts on the store, which lets no name here end in .json.
func (f otherFolder) lookup(ctx context.Context, name string) (*Node, error) {
	return f.storedFile(ctx, name, f.nodes, strings.TrimSuffix(name, ".json"))
}

func (f otherFolder) nodes(s *segment.Segment) []*Node {
	var problem string
	switch h := s.Headers; {
	case h == nil:
	case h.Foreign() != "":
		problem = "the file is from " + h.Foreign() + ", not GK-2A; hritfs keeps it as it came, but makes no picture of it"
	case h.Structure != nil:
		problem = "the file's name is lost or follows no known pattern, so it belongs to no image"
	}
	return f.xritNodes(s, problem)
}
