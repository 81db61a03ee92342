package fuse

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"

	"golang.org/x/sys/unix"
)

// prepare makes dir fit to be mounted on, and returns its resolved path.
func prepare(dir string, log *slog.Logger) (string, error) {
	dir, err := Resolve(dir)
	if err != nil {
		return "", err
	}
	for mountedType(dir) == "fuse."+fsName {
		// The kernel may answer stat from its cache, but always asks for statfs.
		if err := unix.Statfs(dir, &unix.Statfs_t{}); !errors.Is(err, unix.ENOTCONN) {
			return "", fmt.Errorf("hritfs is already mounted at %s; stop it, or choose another folder", dir)
		}
		if err := detach(dir); err != nil {
			return "", err
		}
		log.Warn("cleared a mount that an earlier run left behind", "path", dir)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", fmt.Errorf("cannot mount at %s: %w; the mount point must be a folder", dir, err)
	}
	return dir, nil
}

// mountedType returns the type of the topmost file system mounted at dir, if any.
func mountedType(dir string) (kind string) {
	table, _ := os.ReadFile("/proc/self/mounts") // with no /proc, nothing is known to be mounted
	escaped := strings.NewReplacer(" ", `\040`, "\t", `\011`, "\n", `\012`, `\`, `\134`).Replace(dir)
	for line := range strings.Lines(string(table)) {
		if fields := strings.Split(line, " "); len(fields) > 2 && fields[1] == escaped {
			kind = fields[2]
		}
	}
	return kind
}

// detach unmounts dir even if it is in use.
func detach(dir string) error {
	if unix.Unmount(dir, unix.MNT_DETACH) == nil {
		return nil
	}
	program, err := fusermount()
	if err == nil {
		var out []byte
		if out, err = exec.Command(program, "-u", "-z", "--", dir).CombinedOutput(); err != nil {
			err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(out))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot unmount %s: %w; run fusermount3 -uz on it as the user who mounted it", dir, err)
	}
	return nil
}

// fusermount looks where go-fuse looks.
func fusermount() (program string, err error) {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if program, err = exec.LookPath(name); err == nil {
			break
		}
	}
	return program, err
}
