package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
)

// TestMain puts this binary on the PATH as hritfs.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"hritfs": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", RequireExplicitExec: true, Setup: func(env *testscript.Env) error {
		env.Setenv("HOME", env.WorkDir)
		env.Setenv("GORACE", "atexit_sleep_ms=0")
		return nil
	}})
}

// A site is a store and a mount point, with no settings from the user's home.
type site struct {
	*testing.T
	dir, store, mount string
	// adjust, if set, changes each command before it starts.
	adjust func(*exec.Cmd)
}

func newSite(t *testing.T) *site {
	t.Parallel()
	dir := t.TempDir()
	return &site{T: t, dir: dir, store: filepath.Join(dir, "store"), mount: filepath.Join(dir, "mount point")}
}

func (s *site) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.dir, "TMPDIR=" + s.dir, "HRITFS_STORE=" + s.store, "GORACE=atexit_sleep_ms=0"}
	if s.adjust != nil {
		s.adjust(cmd)
	}
	return cmd
}

// run returns the output of a program that must succeed.
func (s *site) run(program string, args ...string) string {
	s.Helper()
	var stderr bytes.Buffer
	cmd := s.command(program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("%s %v: %v\n%s%s", program, args, err, out, &stderr)
	}
	return string(out)
}

// ingestMade stores a small made observation.
func (s *site) ingestMade(flags ...string) {
	s.Helper()
	s.run("hritfs", append([]string{"synth", "--size", "50", "--format", "xrit", "-o", "made.hrit"}, flags...)...)
	s.run("hritfs", "ingest", "made.hrit")
}

func (s *site) read(name string) []byte {
	s.Helper()
	data, err := os.ReadFile(filepath.Join(s.mount, name))
	s.check(err)
	return data
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) status() (r station.Report) {
	s.Helper()
	s.check(json.Unmarshal([]byte(s.run("hritfs", "status", "--json")), &r))
	return r
}

// await polls. Its limit only keeps a failure from hanging.
func (s *site) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatal("gave up waiting for", what)
		}
	}
}

// A process is hritfs in the background.
type process struct {
	*exec.Cmd
	exited chan struct{}

	mu  sync.Mutex
	out strings.Builder
}

func (p *process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.Write(text)
}

func (p *process) said() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

// stop sends a signal, and returns the exit status.
func (p *process) stop(signal syscall.Signal) int {
	_ = p.Process.Signal(signal) // it may have ended
	<-p.exited
	return p.ProcessState.ExitCode()
}

// start runs hritfs until it says ready. It skips the test where FUSE is missing.
func (s *site) start(ready string, args ...string) *process {
	s.Helper()
	p := &process{Cmd: s.command("hritfs", args...), exited: make(chan struct{})}
	p.Stdout, p.Stderr = p, p
	s.check(p.Start())
	go func() {
		_ = p.Wait() // stop reports the status
		close(p.exited)
	}()
	s.Cleanup(func() {
		if p.stop(syscall.SIGINT); s.Failed() {
			s.Log(p.said())
		}
	})
	s.await(ready, func() bool {
		select {
		case <-p.exited:
			if strings.Contains(p.said(), "FUSE is not available") && os.Getenv("HRITFS_TEST_NEED_FUSE") == "" {
				s.Skip(p.said())
			}
			s.Fatal("hritfs ended early")
		default:
		}
		return strings.Contains(p.said(), ready)
	})
	return p
}

func (s *site) serve(flags ...string) *process {
	s.Helper()
	return s.start("msg=mounted", append([]string{"mount", s.mount}, flags...)...)
}
