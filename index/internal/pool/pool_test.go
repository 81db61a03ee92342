package pool

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"

	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/kv"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func newPool(t *testing.T, shape kv.Shape) *Pool {
	dir := t.TempDir()
	p := &Pool{Dir: dir, Disk: &disk.Disk{Dir: dir}, Shape: shape, Mode: kv.Loading, MaxOpen: 2, MaxWritable: 1}
	t.Cleanup(func() { sample.Must(t, p.Close()) })
	return p
}

func TestFewDatabasesAreOpenAndAllCanBeRead(t *testing.T) {
	p := newPool(t, kv.Small)
	for i := range 4 {
		sample.Must(t, p.Write(fmt.Sprint(i), kv.Change{Key: "key", Value: []byte{byte(i)}}))
	}
	for i := range 4 {
		sample.Must(t, p.Read(fmt.Sprint(i), func(db *kv.DB) error {
			value, err := db.Get("key")
			if err == nil && (value[0] != byte(i) || len(p.open) > p.MaxOpen || db.Writable() != (i == 3)) {
				t.Errorf("database %d gives %v, with %d open", i, value, len(p.open))
			}
			return err
		}))
	}
	if err := p.Read("absent", nil); !errors.Is(err, ErrMissing) {
		t.Errorf("a database that does not exist gives %v", err)
	}
	if sample.Must(t, p.Close()); !errors.Is(p.Read("0", nil), fs.ErrClosed) {
		t.Error("a closed pool opens a database")
	}
}

func TestSizeForetellsThatOfTheClosedDatabase(t *testing.T) {
	for _, shape := range []kv.Shape{kv.Small, kv.Large} {
		for _, values := range []int{1, 60} {
			p := newPool(t, shape)
			for i := range values {
				sample.Must(t, p.Write("a", kv.Change{Key: fmt.Sprint(i), Value: make([]byte, 3000)}))
			}
			foretold := p.Size("a")
			if sample.Must(t, p.Flush()); foretold < p.Size("a") || foretold > p.Size("a")+16<<10 {
				t.Errorf("shape %d with %d values takes %d bytes, not %d", shape, values, p.Size("a"), foretold)
			}
		}
	}
}
