// Package child runs a program whose output is a source, and stops it cleanly.
package child

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"

	"github.com/hritfs/hritfs/ingest/source/internal/watchdog"
)

// grace is how long a program has to let go of its radio before it is killed.
const grace = 2 * time.Second

// SidePipe is the file that a [Command] with OnSide writes to.
const SidePipe = "/dev/fd/3"

// A Command is a program and its arguments. No shell sees them.
type Command struct {
	Name string // for messages
	Path string
	Args []string
	// OnSide says that the output goes to [SidePipe]. Standard output then
	// counts as messages, like standard error.
	OnSide bool
	// Private keeps the arguments out of the messages that errors quote.
	Private bool
}

// A Child is a running program.
type Child struct {
	// Output fails a read once the program has been silent for too long.
	Output *watchdog.Stream

	name     string
	messages tail
	stopped  <-chan struct{}
	exited   chan struct{}
	state    *os.ProcessState // valid once exited is closed
	gone     chan struct{}
}

// Start runs a program until ctx ends, which it must.
func (c Command) Start(ctx context.Context, silence time.Duration) (*Child, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = w.Close() }() // the child has its own
	growPipe(r)
	child := &Child{
		Output: &watchdog.Stream{Conn: r, Silence: silence}, name: c.Name,
		stopped: ctx.Done(), exited: make(chan struct{}), gone: make(chan struct{}),
	}
	if c.Private {
		child.messages.secrets = secretsIn(c.Args)
	}
	cmd := exec.Command(c.Path, c.Args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr, cmd.WaitDelay = w, &child.messages, attributes(), grace
	if c.OnSide {
		cmd.Stdout, cmd.ExtraFiles = cmd.Stderr, []*os.File{w}
	}

	started := make(chan error)
	go func() {
		// Linux kills the child when the thread that started it ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(child.exited)
		err := cmd.Start()
		if started <- err; err == nil {
			_ = cmd.Wait() // the state says how it ended
			child.state = cmd.ProcessState
		}
	}()
	if err := <-started; err != nil {
		_ = r.Close()
		return nil, err
	}
	go child.stop(cmd.Process.Pid, r)
	return child, nil
}

// stop ends the program's process group, once it is stopped or has exited.
func (c *Child) stop(group int, pipe *os.File) {
	defer close(c.gone)
	select {
	case <-c.stopped:
	case <-c.exited:
	}
	signal := func(s syscall.Signal) { _ = syscall.Kill(-group, s) } // it may be empty by now
	signal(syscall.SIGTERM)
	kill := time.AfterFunc(grace, func() { signal(syscall.SIGKILL) })

	// A program that finds its pipe closed dies of SIGPIPE, and one that finds it
	// full is stuck. Neither would stop its radio.
	<-c.stopped
	giveUp := time.AfterFunc(2*grace, func() { _ = pipe.Close() }) // on a writer that has left the group
	_ = pipe.SetDeadline(time.Time{})
	_, _ = io.Copy(io.Discard, pipe)
	<-c.exited
	if kill.Stop() {
		signal(syscall.SIGKILL)
	}
	giveUp.Stop()
	_ = pipe.Close()
}

// Read reads the output. It has no normal end: it fails with the program's last
// messages if that exits or is silent.
func (c *Child) Read(dst []byte) (int, error) {
	n, err := c.Output.Read(dst)
	if err == nil {
		return n, nil
	}
	if errors.Is(err, io.EOF) {
		select {
		case <-c.exited:
			if err = errors.New("it exited"); !c.Succeeded() {
				err = errors.New(c.state.String())
			}
		case <-time.After(2 * grace):
			err = errors.New("it closed its output")
		case <-c.stopped:
			err = errors.New("it was stopped")
		}
	}
	if words := c.messages.String(); words != "" {
		return n, fmt.Errorf("%s: %w: %s", c.name, err, words)
	}
	return n, fmt.Errorf("%s: %w", c.name, err)
}

// Wait returns once the context has ended, and the program with it.
func (c *Child) Wait() { <-c.gone }

// Succeeded waits for the program to exit, and reports whether its status was 0.
func (c *Child) Succeeded() bool {
	<-c.exited
	return c.state != nil && c.state.Success()
}
