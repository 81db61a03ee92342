package kv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/ristretto/v2/z"
)

// Check holds every block of a closed or idle database's tables to its checksum.
func Check(dir string) error { return checkTables(dir, true) }

// checkTables opens each table here, where a panic can be caught, before Badger
// opens it in a goroutine of its own. It passes over tables that the manifest
// does not list: a kill left them half written, and Badger deletes them.
func checkTables(dir string, everyBlock bool) (err error) {
	defer contain(&err, debug.SetPanicOnFault(true))
	file, err := os.Open(filepath.Join(dir, badger.ManifestFilename))
	if errors.Is(err, os.ErrNotExist) && len(filesEnding(dir, ".sst")) == 0 {
		return nil
	}
	if err != nil {
		return err
	}
	manifest, end, err := badger.ReplayManifestFile(file, 0, badger.DefaultOptions(dir).WithLogger(nil))
	info, statErr := file.Stat()
	if err := errors.Join(err, statErr, file.Close()); err != nil {
		return err
	}
	// Badger would take a flipped length for a torn write, and delete tables.
	if end < info.Size() && Clean(dir) {
		return fmt.Errorf("%s is damaged at byte %d", file.Name(), end)
	}
	for id := range manifest.Tables {
		if err := checkTable(table.NewFilename(id, dir), everyBlock); err != nil {
			return fmt.Errorf("%s: %.200w", table.NewFilename(id, dir), err)
		}
	}
	return nil
}

func checkTable(name string, everyBlock bool) error {
	file, err := z.OpenMmapFile(name, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	defer func() { _, _ = z.Munmap(file.Data), file.Fd.Close() }() // nothing was written
	t, err := table.OpenTable(file, table.Options{ReadOnly: true, BlockSize: 4096})
	if err != nil || !everyBlock {
		return err
	}
	return t.VerifyChecksum()
}
