package source

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/filename"
)

// A Copy is an xRIT file that was copied from the tree along with its JSON
// view. The bytes that reception lost are zeros in it, and only the JSON says
// which they are.
type Copy struct {
	Size    int64    `json:"size"`
	Missing span.Set `json:"missing"`
}

// maxCopyJSON is more than the JSON of the largest headers takes.
const maxCopyJSON = 8 << 20

var errForeignJSON = errors.New("not the JSON view of a file")

// A copyView is the outcome of reading a copy's JSON.
type copyView struct {
	Copy
	err error
}

// matters reports whether the copy cannot be read as any other xRIT file is.
func (v copyView) matters() bool { return v.err != nil || len(v.Missing) > 0 }

// readView reports false for a file that is not the JSON view of one.
func readView(r io.Reader) (copyView, bool) {
	plain, _, err := decompressed(r)
	if err != nil {
		return copyView{err: err}, true
	}
	switch c, err := parseCopyJSON(plain); {
	case errors.Is(err, errForeignJSON):
		return copyView{}, false
	case err != nil:
		return copyView{err: err}, true
	default:
		return copyView{Copy: *c}, true
	}
}

// deliverCopy yields a copy with holes. Its start may be lost, so it cannot be told by its content.
func (w *walk) deliverCopy(ctx context.Context, in input, stream *peek.Reader) error {
	err := in.view.err
	if err == nil && int64(len(stream.Peek(int(in.view.Size)+1))) != in.view.Size {
		if stream.Err() != nil {
			return stream.Err()
		}
		err = fmt.Errorf("it describes a file of %d bytes", in.view.Size)
	}
	if err != nil {
		return fmt.Errorf("the JSON beside it should list the bytes that it lacks, but %w: copy both again, or remove the JSON", bare(err))
	}
	w.emit(ctx, &Stream{Reader: stream, Name: in.name, Kind: XRIT, Copy: &in.view.Copy}, nil)
	return nil
}

// copyStem returns what the names of a copy and of its JSON have in common,
// though either be compressed.
func copyStem(name string) string {
	name = filename.Uncompressed(name)
	switch extension := path.Ext(name); extension {
	case ".hrit", ".lrit":
		return strings.TrimSuffix(name, extension)
	case ".json": // in OTHER, this follows the file's own extension
		return copyStem(strings.TrimSuffix(name, extension))
	}
	return name
}

func isJSON(name string) bool { return path.Ext(filename.Uncompressed(name)) == ".json" }

// regularOf returns the first of some names that is a regular file, compressed or not, or "".
func regularOf(names ...string) string {
	for _, name := range names {
		for _, compression := range []string{"", ".gz", ".zst"} {
			if isRegular(name + compression) {
				return name + compression
			}
		}
	}
	return ""
}

// viewBeside returns what the JSON beside a file says of it.
func viewBeside(name string) (view copyView) {
	if isJSON(name) {
		return view
	}
	names := slices.Compact([]string{name + ".json", filename.Uncompressed(name) + ".json", copyStem(name) + ".json"})
	if found := regularOf(names...); found != "" {
		view, _ = openView(found)
	}
	return view
}

// describesCopy reports whether a file is the JSON view of one beside it.
func describesCopy(name string) bool {
	if stem := copyStem(name); !isJSON(name) || regularOf(stem, stem+".hrit", stem+".lrit") == "" {
		return false
	}
	view, ok := openView(name)
	return ok && view.err == nil
}

func openView(name string) (copyView, bool) {
	f, err := os.Open(name)
	if err != nil {
		return copyView{err: err}, true
	}
	defer func() { _ = f.Close() }() // it was only read
	return readView(f)
}

// isImageJSON reports whether a name is that of a whole image's JSON, which a
// backup has many of, and which holds nothing received.
func isImageJSON(name string) bool { return path.Base(filename.Uncompressed(name)) == "full.json" }

func parseCopyJSON(r io.Reader) (*Copy, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxCopyJSON))
	if err != nil {
		return nil, err
	}
	if !bytes.Contains(text, []byte(`"receptions"`)) {
		return nil, errForeignJSON
	}
	var c Copy
	outside := func(r span.Range) bool {
		return min(r.Offset, r.Length) < 0 || r.Offset > c.Size || r.Length > c.Size-r.Offset
	}
	if json.Unmarshal(text, &c) != nil || c.Size > xrit.MaxFileSize || slices.ContainsFunc(c.Missing, outside) {
		return nil, errors.New("it is damaged")
	}
	c.Missing = span.Of(c.Missing...)
	return &c, nil
}
