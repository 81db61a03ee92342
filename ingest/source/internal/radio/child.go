package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"
)

// grace is how long a program has to let go of its radio before it is killed.
const grace = 2 * time.Second

// A child is a running program.
type child struct {
	name    string
	output  io.Reader
	stderr  tail
	exited  chan struct{}
	exit    error // valid once exited is closed
	stopped <-chan struct{}
}

// startChild runs a program, with no shell, until ctx ends.
func startChild(ctx context.Context, name string, args []string, silence time.Duration) (*child, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = w.Close() }() // the child has its own
	growPipe(r)
	c := &child{name: name, output: &Watchdog{Stream: r, Silence: silence}, exited: make(chan struct{}), stopped: ctx.Done()}
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = w, &c.stderr, childAttributes(), grace
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }

	started := make(chan error)
	go func() {
		// Linux kills the child when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		err := cmd.Start()
		if started <- err; err == nil {
			c.exit = cmd.Wait()
		}
	}()
	if err := <-started; err != nil {
		_ = r.Close()
		return nil, err
	}
	// Closing the pipe wakes both our read and a write that the child is stuck in.
	context.AfterFunc(ctx, func() { _ = r.Close() })
	return c, nil
}

// Read reads the child's output. It has no normal end.
func (c *child) Read(dst []byte) (int, error) {
	n, err := c.output.Read(dst)
	if err == nil {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		select {
		case <-c.exited:
			err = cmp.Or(c.exit, errors.New("it exited"))
		case <-time.After(2 * grace):
			err = errors.New("it closed its output")
		case <-c.stopped:
			err = errors.New("it was stopped")
		}
	}
	if words := c.stderr.String(); words != "" {
		return n, fmt.Errorf("%s: %w: %s", c.name, err, words)
	}
	return n, fmt.Errorf("%s: %w", c.name, err)
}

// wait returns once the child has exited.
func (c *child) wait() { <-c.exited }

// A tail keeps the end of what a program says.
type tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *tail) Write(data []byte) (int, error) {
	const kept = 1024
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, data[max(0, len(data)-kept):]...)
	t.text = append(t.text[:0], t.text[max(0, len(t.text)-kept):]...)
	return len(data), nil
}

// String returns the last lines as one, safe to print.
func (t *tail) String() string {
	const most = 4
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines []string
	for line := range strings.Lines(strings.ReplaceAll(string(t.text), "\r", "\n")) {
		if words := strings.FieldsFunc(line, func(r rune) bool { return r <= ' ' || r > '~' }); len(words) > 0 {
			lines = append(lines, strings.Join(words, " "))
		}
	}
	return strings.Join(lines[max(0, len(lines)-most):], "; ")
}
