package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hritfs/hritfs/index/internal/kv"
)

var syncDir = kv.SyncDir // a test watches it

// Rename moves a file or folder so that the move survives a power cut.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return errors.Join(syncDir(filepath.Dir(to)), syncDir(filepath.Dir(from)))
}

// WriteFile replaces a file so that a power cut leaves the old one or the new.
func WriteFile(name, content string) error {
	file, err := os.Create(name + ".new")
	if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return Rename(file.Name(), name)
}

// Usage returns the blocks that a file or a folder's tree really takes.
func Usage(name string) (bytes int64) {
	_ = filepath.WalkDir(name, func(name string, _ fs.DirEntry, err error) error {
		if err == nil { // what has gone takes no room
			bytes += kv.Blocks(name)
		}
		return nil
	})
	return bytes
}
