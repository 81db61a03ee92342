package source

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/container"
	"github.com/hritfs/hritfs/ingest/source/internal/filename"
	"github.com/hritfs/hritfs/internal/layout"
)

// archive yields the streams in a tar archive, in its order but for copies from
// the tree, which wait for their JSON.
func (w *walk) archive(ctx context.Context, in input, r io.Reader) error {
	members, metadata, files := tar.NewReader(r), &archiveSigMF{path: in.path}, 0
	copies := &copyPairs{walk: w, views: map[string]waitingView{}}
	defer copies.finish(ctx)
	for !w.over(ctx) {
		h, err := members.Next()
		switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
		case ended && files == 0:
			return errors.New("the archive holds no recording")
		case ended:
			return nil
		case err != nil:
			return err
		case h.Typeflag != tar.TypeReg && h.Typeflag != tar.TypeGNUSparse || isImageJSON(h.Name):
			continue
		}
		member := newInput(fmt.Sprintf("%s[%.200q]", in.name, h.Name), true)
		member.hints, member.layers = filename.Parse(h.Name), in.layers
		switch member.hints.Extension {
		case sigmfMeta:
			metadata.add(h.Name, members)
			continue
		case sigmfData:
			member.sigmf, err = metadata.find(ctx, h.Name)
		}
		switch files++; {
		case err != nil:
		case isFromTree(h):
			err = copies.add(ctx, member, h, container.Uncut(members))
		default:
			err = w.unwrap(ctx, member, container.Uncut(members))
		}
		w.fail(ctx, member.name, err)
	}
	return nil
}

// isFromTree reports whether a member is named as the tree names a stored file or its JSON.
func isFromTree(h *tar.Header) bool {
	segment := strings.HasPrefix(path.Base(h.Name), "segment_") && copyStem(h.Name) != filename.Uncompressed(h.Name)
	return h.Size <= xrit.MaxFileSize && (segment || path.Base(path.Dir(h.Name)) == layout.Other)
}

// maxWaiting bounds the bytes of copies that wait for their JSON, and of JSON
// that waits for its copy. It is twice what a folder of the tree holds, and tar
// keeps a folder's files together.
const maxWaiting = 128 << 20

// copyPairs brings each copy in a tar archive together with its JSON, whichever
// comes first. Stems are those of [copyStem].
type copyPairs struct {
	*walk
	copies []waitingCopy          // oldest first
	views  map[string]waitingView // by stem

	copyBytes, viewBytes int
}

type waitingCopy struct {
	input
	stem string
	data []byte
}

// bytes has a floor, which keeps the list of copies short.
func (c waitingCopy) bytes() int { return max(cap(c.data), 32<<10) + len(c.stem) }

type waitingView struct {
	copyView
	name  string
	bytes int
}

func (p *copyPairs) add(ctx context.Context, member input, h *tar.Header, r io.Reader) error {
	stream, stem := peek.NewReader(r), copyStem(h.Name)
	data := stream.Peek(int(h.Size))
	if stream.Err() != nil {
		return stream.Err()
	}
	if !isJSON(h.Name) {
		p.addCopy(ctx, waitingCopy{member, stem, data})
		return nil
	}
	view, ok := readView(bytes.NewReader(data))
	if !ok {
		return p.unwrap(ctx, member, stream)
	}
	if i := slices.IndexFunc(p.copies, func(c waitingCopy) bool { return c.stem == stem }); i >= 0 {
		p.copies[i].view = view
		p.release(ctx, i)
		return nil
	}
	const overhead, hole = 512, 16 // bytes
	size := overhead + len(stem) + hole*len(view.Missing)
	if p.viewBytes+size > maxWaiting {
		return errParted
	}
	p.viewBytes += size - p.views[stem].bytes
	p.views[stem] = waitingView{view, member.name, size}
	return nil
}

func (p *copyPairs) addCopy(ctx context.Context, c waitingCopy) {
	view, paired := p.views[c.stem]
	c.view = view.copyView
	p.copies, p.copyBytes = append(p.copies, c), p.copyBytes+c.bytes()
	if paired {
		delete(p.views, c.stem)
		p.viewBytes -= view.bytes
		p.release(ctx, len(p.copies)-1)
	}
	for p.copyBytes > maxWaiting {
		p.release(ctx, 0)
	}
}

// release yields a waiting copy.
func (p *copyPairs) release(ctx context.Context, i int) {
	c := p.copies[i]
	p.copies, p.copyBytes = slices.Delete(p.copies, i, i+1), p.copyBytes-c.bytes()
	p.fail(ctx, c.name, p.unwrap(ctx, c.input, bytes.NewReader(c.data)))
}

var errParted = errors.New("the file that it describes is not near it in the archive, so the zeros of any lost bytes may have passed for data: unpack the archive, and ingest the folder into a new store")

// finish yields the copies that have no JSON, and reports the holes that found no copy.
func (p *copyPairs) finish(ctx context.Context) {
	for len(p.copies) > 0 && !p.over(ctx) {
		p.release(ctx, 0)
	}
	for _, stem := range slices.Sorted(maps.Keys(p.views)) {
		if view := p.views[stem]; view.matters() {
			p.fail(ctx, view.name, errParted)
		}
	}
}
