package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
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

// damagedCopy returns what the JSON beside a file says of it, if it lists holes.
func damagedCopy(path string) (*Copy, error) {
	view := path + ".json"
	if extension := filepath.Ext(path); !isRegular(view) && (extension == ".hrit" || extension == ".lrit") {
		view = strings.TrimSuffix(path, extension) + ".json"
	}
	if !isRegular(view) {
		return nil, nil
	}
	c, err := readCopyJSON(view)
	if err == nil && len(c.Missing) > 0 {
		var info os.FileInfo
		if info, err = os.Stat(path); err == nil && info.Size() == c.Size {
			return c, nil
		}
		err = cmp.Or(err, fmt.Errorf("it describes a file of %d bytes", c.Size))
	}
	if err == nil || errors.Is(err, errForeignJSON) {
		return nil, nil
	}
	return nil, fmt.Errorf("%s should list the bytes that it lacks, but %w: copy both again, or remove the JSON", filepath.Base(view), bare(err))
}

// describesCopy reports whether a file is the JSON view of one beside it.
func describesCopy(path string) bool {
	stem, ok := strings.CutSuffix(path, ".json")
	if !ok || !isRegular(stem) && !isRegular(stem+".hrit") && !isRegular(stem+".lrit") {
		return false
	}
	_, err := readCopyJSON(path)
	return err == nil
}

func readCopyJSON(path string) (*Copy, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return parseCopyJSON(f)
}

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
