// Package testenv finds the outside material that tests check against: the
// reference data in a folder named shared beside the checkout, and other
// projects' programs. A test that asks for something absent is skipped.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Shared returns the path of a file or folder of the reference material, such
// as "data/coms-hrit".
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(here), "../../../shared", name)
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("needs ../shared/%s beside the checkout", name)
	}
	return path
}

// Program returns the path of an installed program.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		tb.Skipf("needs the program %s", name)
	}
	return path
}

// Refsignal builds the reference transmitter for the host and returns its path.
func Refsignal(tb testing.TB) string {
	tb.Helper()
	source := Shared(tb, "tools/refsignal")
	path := filepath.Join(tb.TempDir(), "refsignal")
	build := exec.Command(Program(tb, "go"), "build", "-o", path, ".")
	build.Dir = source
	build.Env = append(os.Environ(), "GOARCH=", "GOFLAGS=-buildvcs=false")
	if out, err := build.CombinedOutput(); err != nil {
		tb.Fatalf("building refsignal: %v\n%s", err, out)
	}
	return path
}
