package kv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// logHeaderSize is the length of a value log or write-ahead log with no entries.
const logHeaderSize = 20

// Exists reports whether dir holds a database, or cannot be looked into.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "MANIFEST"))
	return !errors.Is(err, os.ErrNotExist)
}

// Clean reports whether the database was closed, and so needs no recovery.
func Clean(dir string) (bool, error) {
	files, err := listFiles(dir)
	return files.clean(), err
}

func (f files) clean() bool {
	if len(f.withSuffix(".mem")) > 0 {
		return false
	}
	for _, log := range f.withSuffix(".vlog") {
		if info, err := os.Stat(log); err != nil || info.Size() < logHeaderSize {
			return false
		}
	}
	return true
}

// prepare makes a folder safe to open for writing.
func prepare(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	files, err := listFiles(dir)
	if err != nil {
		return err
	}
	// A kill between creating and sizing a file leaves a stub that Badger refuses.
	for _, name := range slices.Concat(files.withSuffix(".vlog"), files.withSuffix(".mem"), files.withSuffix("DISCARD")) {
		if info, err := os.Stat(name); err == nil && (info.Size() < logHeaderSize || filepath.Base(name) == "DISCARD") {
			if err := os.Remove(name); err != nil {
				return err
			}
		}
	}
	logs, err := Logs(dir)
	if err != nil || len(logs) == 0 {
		return err
	}
	// Badger cuts its newest value log at the first bad checksum, taking every
	// later value with it. An empty log at the end draws that away from the data.
	last := logs[len(logs)-1]
	next, err := nextLog(last)
	if err != nil {
		return err
	}
	trimTail(last)
	return os.WriteFile(next, make([]byte, logHeaderSize), 0o644)
}

// nextLog returns the path that Badger gives the log after the one at a path.
func nextLog(name string) (string, error) {
	digits, suffix, _ := strings.Cut(filepath.Base(name), ".")
	number, err := strconv.Atoi(digits)
	if err != nil {
		return "", fmt.Errorf("%s is not Badger's: %w", name, err)
	}
	return filepath.Join(filepath.Dir(name), fmt.Sprintf("%0*d.%s", len(digits), number+1, suffix)), nil
}

// trimTail drops the hole that ends a log which was not closed. It is only
// tidiness, so it gives up at any error.
func trimTail(name string) {
	const margin = 4096 // a file system may store trailing zeros as a hole
	file, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	size, err := file.Seek(0, unix.SEEK_END)
	var end int64
	for err == nil {
		var data int64
		if data, err = file.Seek(end, unix.SEEK_DATA); err == nil {
			end, err = file.Seek(data, unix.SEEK_HOLE)
		}
	}
	if errors.Is(err, unix.ENXIO) && end+margin < size {
		_ = file.Truncate(end + margin)
	}
}
