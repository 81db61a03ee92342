package source

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source/internal/child"
	"github.com/hritfs/hritfs/ingest/source/internal/sniff"
)

const execForm = "exec:[?OPTIONS] PROGRAM [ARGUMENT...]"

// parseCommand makes s a live source of what follows "exec:". The arguments may
// hold secrets, so neither its name nor any error has them.
func (s *Source) parseCommand(line string) error {
	words, err := child.Split(line)
	if err == nil && len(words) > 0 && strings.HasPrefix(words[0], "?") {
		err, words = s.opt.override(words[0][1:], streamOptions), words[1:]
	}
	if err != nil {
		return usagef("exec: %v", err)
	}
	if len(words) == 0 || words[0] == "" {
		return usagef("exec: names no program: want %s, quoted as one argument", execForm)
	}
	program, args := words[0], words[1:]
	if _, err := exec.LookPath(program); err != nil {
		return noProgram(program, err)
	}
	name := filepath.Base(program)
	s.spec = "exec:" + name
	s.live = &feed{scheme: schemes["exec"], timing: usualTiming, command: child.Command{
		Name: name, Path: program, Args: args, Private: true,
		OnSide: slices.ContainsFunc(args, func(arg string) bool { return strings.Contains(arg, child.SidePipe) }),
	}}
	for _, operator := range []string{"|", ">", "2>", "2>&1", "2>/dev/null", "&&", ";"} {
		if slices.Contains(args, operator) {
			s.log.Warn("there is no shell, so "+operator+" is an argument like any other: use a script, or sh -c", "source", s.spec)
		}
	}
	return nil
}

// noProgram explains why the first word of a command cannot be run.
func noProgram(word string, err error) error {
	if end := strings.IndexAny(word, " \t\n?=:"); end >= 0 {
		return usagef("exec: there is no program %q: want %s, with env NAME=VALUE for a variable", word[:end+1]+"...", execForm)
	}
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return fmt.Errorf("exec: the program %q is not on the PATH: install it, or give its whole path", word)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("exec: there is no program %q: give its whole path, with no ~ or variable", word)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("exec: this user may not run %q: check its permissions, and chmod +x a script", word)
	}
	return err
}

func connectCommand(ctx context.Context, s *Source) (_ *connection, err error) {
	ctx, stop := context.WithCancel(ctx)
	// A radio may take long to start, and a decoder to lock.
	program, err := s.live.command.Start(ctx, s.live.timing.frames)
	if err != nil {
		stop()
		return nil, err
	}
	release := func() { stop(); program.Wait() }
	defer func() {
		if err != nil {
			release()
		}
	}()

	stream := peek.NewReader(program)
	const line, usage = 32, 8 << 10
	switch head := stream.Peek(line); {
	case len(head) == 0:
		return nil, stream.Err()
	case sniff.IsText(head): // which would put the samples after it out of step
		if stream.Peek(usage); stream.Err() != nil {
			return nil, fmt.Errorf("%w (it wrote text, not samples or frames)", stream.Err())
		}
		return nil, fmt.Errorf("%s writes text on its standard output: have it write its samples or frames to %s", s.live.command.Name, child.SidePipe)
	}
	c, err := s.describeLive(ctx, stream)
	if err != nil {
		return nil, err
	}
	if c.release = release; c.continuous() {
		program.Output.Silence = s.live.timing.program
	}
	return c, nil
}
