// Package diskcache keeps copies of what was fetched, in a folder of bounded
// size that several processes may share. Nothing is synced, and a failure only
// means that less is kept, so callers must check what they get.
package diskcache

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// prefix marks the files that the cache may delete.
	prefix = "cached-"
	// leaveFree is well above a store's reserve, since the two may share a disk.
	leaveFree = 1 << 30
	blockSize = 4096
	// A larger write takes huge pages, which a virtual machine must get back from its host.
	writeSize = 64 << 10
)

// Cache is safe for concurrent use. A nil one keeps nothing.
type Cache struct {
	dir   string
	limit int64
	log   *slog.Logger
	warn  sync.Once

	mu sync.Mutex
	// room is what may be written before the folder is measured again.
	room int64
}

// New returns nil unless there is a folder and a limit. It touches no disk.
func New(dir string, limit int64, log *slog.Logger) *Cache {
	if dir == "" || limit <= 0 {
		return nil
	}
	return &Cache{dir: dir, limit: limit, log: log}
}

func (c *Cache) path(key string) string {
	sum := sha256.Sum256([]byte(key))
	return filepath.Join(c.dir, prefix+hex.EncodeToString(sum[:16]))
}

// Get returns what was put under a key, or nil.
func (c *Cache) Get(key string) []byte {
	if c == nil {
		return nil
	}
	name := c.path(key)
	data, err := os.ReadFile(name)
	if err != nil {
		return nil
	}
	_ = os.Chtimes(name, time.Time{}, time.Now()) // at worst it is deleted sooner
	return data
}

// Put keeps data, if there is room, in place of what was used longest ago.
func (c *Cache) Put(key string, data []byte) {
	if c == nil {
		return
	}
	ok, err := c.reserve(blocks(int64(len(data))))
	if ok {
		err = c.write(key, data)
	}
	if err != nil {
		c.warn.Do(func() { c.log.Warn("cannot cache what is read from the archive; set XDG_CACHE_HOME", "error", err) })
	}
}

func blocks(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }

func (c *Cache) write(key string, data []byte) error {
	file, err := os.CreateTemp(c.dir, prefix+"*.part")
	if err != nil {
		return err
	}
	for piece := range slices.Chunk(data, writeSize) {
		if _, err = file.Write(piece); err != nil {
			break
		}
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), c.path(key))
	}
	if err != nil {
		_ = os.Remove(file.Name()) // or else a later trim does
	}
	return err
}

// reserve makes room in steps of a sixteenth of the limit, which is thus what
// each further process may add to it.
func (c *Cache) reserve(size int64) (bool, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if size > c.limit {
		return false, nil
	}
	if size > c.room {
		room, err := c.trim(max(size, c.limit/16))
		if c.room = room; size > room {
			return false, err
		}
	}
	c.room -= size
	return true, nil
}

// trim deletes the oldest files until there is the room wanted, and returns how much of it there is.
func (c *Cache) trim(wanted int64) (int64, error) {
	var disk unix.Statfs_t
	if err := os.MkdirAll(c.dir, 0o700); err != nil {
		return 0, err
	}
	entries, err := os.ReadDir(c.dir)
	if err = errors.Join(err, unix.Statfs(c.dir, &disk)); err != nil {
		return 0, err
	}
	room := c.limit
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(info.Name(), prefix) {
			files, room = append(files, info), room-blocks(info.Size())
		}
	}
	room = min(room, int64(disk.Bavail)*int64(disk.Bsize)-leaveFree) //nolint:unconvert // the types differ by system
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for ; room < wanted && len(files) > 0; files = files[1:] {
		if err := os.Remove(filepath.Join(c.dir, files[0].Name())); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
		room += blocks(files[0].Size())
	}
	return min(room, wanted), nil
}
