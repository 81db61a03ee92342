package catalogue

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/record"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func TestWriteCutShortAfterTheRootIsFinished(t *testing.T) {
	c := open(t, t.TempDir())
	add(t, c, sample.Segment(0, "IR105", 1, 10))
	day, before := c.days.Path("20240101"), filepath.Join(t.TempDir(), "day")
	sample.Must(t, errors.Join(c.Flush(), os.CopyFS(before, os.DirFS(day))))
	f := sample.Segment(0, "IR105", 2, 10)
	l := add(t, c, f)
	sample.Must(t, errors.Join(c.Close(), os.RemoveAll(day), os.CopyFS(day, os.DirFS(before))))
	if head, err := reopen(t, c).Head(l); !bytes.Equal(head, record.Head(f)) {
		t.Errorf("the last file has a head of %d bytes, and %v", len(head), err)
	}
}

func TestShortRunsLeaveFewTables(t *testing.T) {
	const runs = 20
	c := open(t, t.TempDir())
	for run := range runs {
		add(t, c, sample.Segment(run, "IR105", 1, 10))
		c = reopen(t, c)
	}
	tables, _ := filepath.Glob(filepath.Join(c.root.Dir, "*", "*.sst"))
	if dirs, _, err := c.List("20240101/FD"); len(tables) > 18 || len(dirs) != runs {
		t.Errorf("the catalogue has %d tables, and lists %d observations (%v)", len(tables), len(dirs), err)
	}
}

func FuzzRedo(f *testing.F) {
	f.Add(encodeChanges([]kv.Change{set("h/20240101/a", []byte("value")), {Key: "m/20240101-00-000/a"}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		changes, err := decodeChanges(data)
		if err != nil {
			return
		}
		again, err := decodeChanges(encodeChanges(changes))
		if err != nil || !slices.EqualFunc(changes, again, func(a, b kv.Change) bool {
			return a.Key == b.Key && slices.Equal(a.Value, b.Value) && dayName.MatchString(volumeOf(a.Key))
		}) {
			t.Errorf("%q come back as %q, %v", changes, again, err)
		}
	})
}

func FuzzHead(f *testing.F) {
	f.Add(sample.Segment(0, "IR105", 1, 600).Data)
	f.Add(append([]byte{3, 'a', 'b', 'c', 0}, make([]byte, blobNameSize)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if head, err := joinHead(data, func([]byte) ([]byte, error) { return data, nil }); err == nil && len(head) > 2*xrit.MaxHeaderSize+len(data) {
			t.Fatalf("%d bytes make a head of %d", len(data), len(head))
		}
		head, blobs := record.Head(xrit.File{Data: data}), map[string][]byte{}
		value, err := splitHead(head, func(name, piece []byte) error {
			blobs[string(name)] = piece
			return nil
		})
		sample.Must(t, err)
		if got, err := joinHead(value, func(name []byte) ([]byte, error) { return blobs[string(name)], nil }); !bytes.Equal(got, head) {
			t.Fatalf("a head of %d bytes comes back with %d, and %v", len(head), len(got), err)
		}
	})
}
