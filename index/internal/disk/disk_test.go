package disk

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/index/internal/kv"
)

func TestRenameSyncsBothFoldersAfterTheMove(t *testing.T) {
	from, to := t.TempDir(), t.TempDir()
	var synced []string
	defer func() { syncDir = kv.SyncDir }()
	syncDir = func(dir string) error {
		if _, err := os.Stat(filepath.Join(to, "b")); err == nil {
			synced = append(synced, dir)
		}
		return kv.SyncDir(dir)
	}
	err := errors.Join(WriteFile(filepath.Join(from, "a"), "text"), Rename(filepath.Join(from, "a"), filepath.Join(to, "b")))
	if text, _ := os.ReadFile(filepath.Join(to, "b")); err != nil || string(text) != "text" || !slices.Equal(synced, []string{to, from}) {
		t.Errorf("the file holds %q (%v), and %v were synced", text, err, synced)
	}
}

func TestReserveRefusesAndThenResumes(t *testing.T) {
	var log bytes.Buffer
	d := &Disk{Dir: t.TempDir(), Reserve: 1 << 60, NoBallast: true, Log: slog.New(slog.NewTextHandler(&log, nil))}
	for range 2 {
		if err := d.Admit(1); !errors.Is(d.Refuse(1, unix.ENOSPC), ErrFull) || !errors.Is(err, ErrFull) || !d.Full() || d.Shortfall(1) < 1<<59 {
			t.Fatalf("a file is met with %v, and %d bytes are wanting", err, d.Shortfall(1))
		}
	}
	d.Reserve = 1
	if err := d.Admit(1); err != nil || d.Full() || d.Shortfall(1) != 0 || strings.Count(log.String(), "\n") != 2 {
		t.Errorf("with room, a file is met with %v, and the log is:\n%s", err, &log)
	}
}

func TestTransientErrorIsKnownByItsTextAlone(t *testing.T) {
	for cause, want := range map[error]bool{unix.EMFILE: true, unix.ENOSPC: true, unix.ESTALE: true, unix.EIO: false, unix.ENOENT: false} {
		if err := fmt.Errorf("while opening err: %s; path=x", cause.Error()); Transient(err) != want {
			t.Errorf("for %q it is not %v", err, want)
		}
	}
}
