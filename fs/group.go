package fs

import "context"

// groupFolder holds nothing but the store's folders: it is a day, a mode, ADD,
// or a type of additional data.
type groupFolder struct{ place }

func (f groupFolder) list(ctx context.Context) ([]*Node, error) { return f.subfolders(ctx) }

func (f groupFolder) lookup(ctx context.Context, name string) (*Node, error) {
	return f.subfolder(ctx, name)
}
