package diskcache

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestCacheKeepsWhatWasUsedLastWithinItsLimit(t *testing.T) {
	dir, data := t.TempDir(), bytes.Repeat([]byte("x"), 3*blockSize)
	if disk := (unix.Statfs_t{}); unix.Statfs(dir, &disk) != nil || float64(disk.Bavail)*float64(disk.Bsize) < 2*leaveFree {
		t.Skip("needs 2 GiB of free disk")
	}
	foreign := filepath.Join(dir, "a user's file")
	if err := os.WriteFile(foreign, data, 0o600); err != nil {
		t.Fatal(err)
	}
	const fit = 40
	var c *Cache
	for i := range 5 * fit {
		if i%7 == 0 { // as a new process would
			c = New(dir, int64(fit*len(data)), slog.Default())
		}
		key := fmt.Sprint(i)
		c.Put(key, data)
		if !bytes.Equal(c.Get(key), data) {
			t.Fatalf("%d is not kept", i)
		}
		if err := os.Chtimes(c.path(key), time.Time{}, time.Unix(int64(i), 0)); err != nil {
			t.Fatal(err)
		}
		if files, _ := os.ReadDir(dir); c.Get("0") == nil || len(files)-1 > fit || len(files) < min(i, fit*7/8) {
			t.Fatalf("after %d there are %d files, or the one in use is gone", i, len(files))
		}
	}
	c.Put("too large", make([]byte, c.limit+1))
	if _, err := os.Stat(foreign); err != nil || c.Get("too large") != nil || c.Get("0") == nil {
		t.Error("the wrong file is kept or deleted", err)
	}
}

func TestUnusableFolderIsLoggedOnce(t *testing.T) {
	var log strings.Builder
	c := New(filepath.Join(os.DevNull, "cache"), 1<<20, slog.New(slog.NewTextHandler(&log, nil)))
	c.Put("a", []byte("a"))
	c.Put("b", []byte("b"))
	if c.Get("a") != nil || strings.Count(log.String(), "cannot cache") != 1 {
		t.Error(log.String())
	}
}
