package kv

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openDB(t *testing.T, dir string, shape Shape, mode Mode) *DB {
	t.Helper()
	db, err := Open(dir, shape, mode)
	must(t, err)
	return db
}

func list(t *testing.T, dir string) files {
	t.Helper()
	files, err := listFiles(dir)
	must(t, err)
	return files
}

func key(i int) string { return fmt.Sprintf("key%04d", i) }

func value(i int) []byte { return bytes.Repeat([]byte(key(i)), 40) }

// filled returns a closed database.
func filled(t *testing.T, shape Shape, keys int) string {
	dir := t.TempDir()
	db := openDB(t, dir, shape, Loading)
	for i := range keys {
		must(t, db.Write(Change{key(i), value(i)}))
	}
	must(t, db.Close())
	return dir
}

func TestRecoveryKeepsWrites(t *testing.T) {
	for _, shape := range []Shape{Small, Large} {
		dir, crashed := t.TempDir(), t.TempDir()
		db := openDB(t, dir, shape, Writing)
		must(t, db.Write(Change{key(1), value(1)}))
		for _, log := range list(t, dir).withSuffix(".vlog") { // spare the copy their holes
			must(t, os.Truncate(log, 64<<10))
		}
		must(t, errors.Join(os.CopyFS(crashed, os.DirFS(dir)), db.Close()))
		if list(t, crashed).clean() || !list(t, dir).clean() {
			t.Errorf("shape %d: clean after a crash is %v, and after closing %v", shape, list(t, crashed).clean(), list(t, dir).clean())
		}
		db = openDB(t, crashed, shape, Writing)
		if got, err := db.Get(key(1)); !bytes.Equal(got, value(1)) {
			t.Errorf("shape %d: got %q, %v", shape, got, err)
		}
		must(t, db.Close())
	}
}

func TestBadBlockIsAnErrorForItsKeysAlone(t *testing.T) {
	const keys = 120
	dir := filled(t, Small, keys)
	name := list(t, dir).withSuffix(".sst")[0]
	table, err := os.ReadFile(name)
	must(t, err)
	for at := 0; at < len(table); at += 211 {
		table[at] ^= 0x80
		must(t, os.WriteFile(name, table, 0o644))
		table[at] ^= 0x80
		db, err := Open(dir, Small, Reading)
		if errors.Is(err, ErrDamaged) {
			continue
		}
		must(t, err)
		readable := 0
		for i := range keys {
			if got, err := db.Get(key(i)); err == nil && bytes.Equal(got, value(i)) {
				readable++
			} else if !errors.Is(err, ErrDamaged) {
				t.Fatalf("byte %d: key %d gives %q, %v", at, i, got, err)
			}
		}
		scanErr, checkErr := db.Scan(Range{}, func(string, []byte) error { return nil }), db.Check()
		must(t, db.Close())
		if readable < keys/2 || !errors.Is(scanErr, ErrDamaged) || !errors.Is(checkErr, ErrDamaged) || !errors.Is(Shrink(dir), ErrDamaged) {
			t.Fatalf("byte %d: %d keys can be read; a scan gives %v, and a check %v", at, readable, scanErr, checkErr)
		}
	}
}

// A log that is cut while it is mapped faults as a bad sector does.
func TestUnreadableSectorIsAnError(t *testing.T) {
	dir := filled(t, Large, 100)
	db := openDB(t, dir, Large, Reading)
	must(t, os.Truncate(list(t, dir).withSuffix(".vlog")[0], 4096))
	if _, err := db.Get(key(99)); os.Getpagesize() == 4096 && !errors.Is(err, ErrDamaged) {
		t.Errorf("the lost value gives %v", err)
	}
	if got, err := db.Get(key(0)); !bytes.Equal(got, value(0)) {
		t.Errorf("a sound value gives %q, %v", got, err)
	}
	must(t, db.Close())
}

func TestEachWriteAheadLogInTurnIsGivenBlocks(t *testing.T) {
	dir, seen := t.TempDir(), map[string]bool{}
	db := openDB(t, dir, Small, Loading)
	for i := range 60 {
		logs := list(t, dir).withSuffix(".mem")
		must(t, db.Write(Change{key(i), make([]byte, 100<<10)}))
		if seen[db.ahead.name] = true; db.ahead.name != logs[len(logs)-1] {
			t.Fatalf("%s is given blocks, of %v", db.ahead.name, logs)
		}
	}
	if must(t, db.Close()); len(seen) < 3 {
		t.Errorf("the logs were %v", seen)
	}
}
