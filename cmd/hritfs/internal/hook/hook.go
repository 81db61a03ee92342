// Package hook runs the user's program for each finished picture.
package hook

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
)

const (
	// maxWaiting is about two months of pictures.
	maxWaiting = 1 << 15
	// timeout stops a program that hangs, so that later pictures get their turn.
	timeout = 10 * time.Minute
)

// Runner runs one program at a time, in the order that the pictures finished.
type Runner struct {
	program string
	env     []string
	output  io.Writer
	log     *slog.Logger

	mu      sync.Mutex
	waiting chan string
	closed  bool
}

// New checks that the program exists. It will run with env added to the
// environment, and write to output.
func New(program string, env []string, output io.Writer, log *slog.Logger) (*Runner, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return nil, fmt.Errorf("%w; give the path of one executable, with no arguments: there is no shell", err)
	}
	return &Runner{program: path, env: env, output: output, log: log, waiting: make(chan string, maxWaiting)}, nil
}

// Add queues one run with path as its argument. It never waits.
func (r *Runner) Add(path string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return
	}
	select {
	case r.waiting <- path:
	default:
		r.log.Warn("the --on-image program is too slow, so a picture was passed over", "path", path)
	}
}

// Close lets Run return once the queue is empty. Later calls of Add do nothing.
func (r *Runner) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		r.closed = true
		close(r.waiting)
	}
}

// Run works through the queue until it is closed, or until ctx ends, which
// also kills the program.
func (r *Runner) Run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case path, ok := <-r.waiting:
			if !ok {
				return
			}
			if err := r.runOne(ctx, path); err != nil && ctx.Err() == nil {
				r.log.Warn("the --on-image program failed", "path", path, "error", err)
			}
		}
	}
}

func (r *Runner) runOne(ctx context.Context, path string) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, r.program, path)
	cmd.Env = append(os.Environ(), r.env...)
	cmd.Stdout, cmd.Stderr = r.output, r.output
	// A group of its own lets a script be killed with its children.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second
	return cmd.Run()
}
