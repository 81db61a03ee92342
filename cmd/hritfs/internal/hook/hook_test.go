package hook

import (
	"bytes"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func newRunner(t *testing.T, script string) (r *Runner, output, log *bytes.Buffer) {
	t.Helper()
	program := filepath.Join(t.TempDir(), "my hook")
	if err := os.WriteFile(program, []byte("#!/bin/sh\n"+script), 0o755); err != nil {
		t.Fatal(err)
	}
	output, log = new(bytes.Buffer), new(bytes.Buffer)
	r, err := New(program, []string{"EXTRA=x"}, output, slog.New(slog.NewTextHandler(log, nil)))
	if err != nil {
		t.Fatal(err)
	}
	return r, output, log
}

func TestPathStaysOneArgumentAndFailuresDoNotStopTheQueue(t *testing.T) {
	r, output, log := newRunner(t, `echo "$# $EXTRA $1"; exit 3`)
	r.Add("/a b; echo $(no)")
	r.Add("/c")
	r.Close()
	r.Add("/late")
	r.Run(t.Context())
	if want := "1 x /a b; echo $(no)\n1 x /c\n"; output.String() != want {
		t.Errorf("got %q, want %q", output, want)
	}
	if n := strings.Count(log.String(), "exit status 3"); n != 2 {
		t.Errorf("%d failures were logged, want 2", n)
	}
}

type cancelOnWrite struct{ cancel func() }

func (c cancelOnWrite) Write(p []byte) (int, error) { c.cancel(); return len(p), nil }

func TestHungProgramBlocksNeitherAddNorShutdown(t *testing.T) {
	r, _, log := newRunner(t, "echo started; sleep 3600")
	for range maxWaiting + 1 {
		r.Add("/p")
	}
	ctx, cancel := context.WithCancel(t.Context())
	r.output = cancelOnWrite{cancel}
	r.Run(ctx)
	if !strings.Contains(log.String(), "too slow") {
		t.Errorf("the overflow was not logged: %q", log)
	}
}

func TestCommandLineIsRefused(t *testing.T) {
	if _, err := New("echo hello", nil, nil, nil); err == nil || !strings.Contains(err.Error(), "no shell") {
		t.Errorf("got %v", err)
	}
}
