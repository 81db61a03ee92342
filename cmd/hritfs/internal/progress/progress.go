// Package progress draws a progress bar on a terminal, and keeps other output
// from running into it.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	interval  = 200 * time.Millisecond
	barWidth  = 20
	eraseLine = "\r\x1b[K"
)

// State is how far some work has come. Total is 0 if it is not known.
type State struct {
	Done, Total int64
	Detail      string
}

// Console is standard error with room for a bar on its last line. Where it is
// not a terminal it shows no bar.
type Console struct {
	out   io.Writer
	width func() int // nil unless out is a terminal

	mu  sync.Mutex
	bar string
}

// NewConsole returns a console that writes to out.
func NewConsole(out io.Writer) *Console {
	c := &Console{out: out}
	if IsTerminal(out) {
		c.width = func() int {
			if width, _, err := term.GetSize(int(out.(*os.File).Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	return c
}

// IsTerminal reports whether w is a terminal that understands escape codes.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// Interactive reports whether the console shows bars.
func (c *Console) Interactive() bool { return c.width != nil }

// Write writes whole lines above the bar.
func (c *Console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar == "" {
		return c.out.Write(p)
	}
	_, err := fmt.Fprintf(c.out, "%s%s%s", eraseLine, p, c.bar)
	return len(p), err
}

// Show draws a bar from what poll returns, until stop is called.
func (c *Console) Show(label string, poll func() State) (stop func()) {
	if !c.Interactive() {
		return func() {}
	}
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		defer c.draw("")
		start := time.Now()
		for {
			c.draw(render(label, poll(), time.Since(start), c.width()))
			select {
			case <-quit:
				return
			case <-time.After(interval):
			}
		}
	})
	return sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})
}

// Track draws a bar for work that reports its own progress.
func (c *Console) Track(label string) (update func(done, total int64), stop func()) {
	var mu sync.Mutex
	var state State
	update = func(done, total int64) {
		mu.Lock()
		defer mu.Unlock()
		state = State{Done: done, Total: total}
	}
	return update, c.Show(label, func() State {
		mu.Lock()
		defer mu.Unlock()
		return state
	})
}

func (c *Console) draw(bar string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar = bar
	fmt.Fprint(c.out, eraseLine, bar)
}

func render(label string, s State, elapsed time.Duration, width int) string {
	line := fmt.Sprintf("%s %s", label, elapsed.Round(time.Second))
	if s.Total > 0 {
		share := min(max(float64(s.Done)/float64(s.Total), 0), 1)
		filled := int(share * barWidth)
		line = fmt.Sprintf("%s [%s%s] %3.0f%%", label, strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), 100*share)
		if share > 0.02 {
			line += fmt.Sprintf(" %s left", time.Duration(float64(elapsed)*(1-share)/share).Round(time.Second))
		}
	}
	if s.Detail != "" {
		line += "  " + s.Detail
	}
	runes := []rune(line)
	return string(runes[:min(len(runes), width-1)]) // a line that wraps cannot be erased
}
