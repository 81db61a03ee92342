package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// command is a program and its arguments.
type command []string

func (c *command) Set(text string) error {
	if fields := strings.Fields(text); len(fields) > 0 {
		*c = fields
	}
	return nil
}

func (c command) String() string { return strings.Join(c, " ") }

func (c command) with(args ...string) command { return slices.Concat(c, args) }

// on puts the paths in for {in} and {out}.
func (c command) on(in, out string) command {
	filled := slices.Clone(c)
	for i, arg := range c {
		filled[i] = strings.NewReplacer("{in}", in, "{out}", out).Replace(arg)
	}
	return filled
}

// pinned confines the command to the listed cores.
func (c command) pinned(cores string) command { return command{"taskset", "-c", cores}.with(c...) }

// cost is what one run took, in seconds. cpu is user and system time together.
type cost struct{ cpu, wall float64 }

// run discards the command's standard output. A failed run still has its cost.
func (c command) run() (cost, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(c[0], c[1:]...)
	cmd.Stderr = &stderr
	start := time.Now()
	err := cmd.Run()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s", c, err, stderr.Bytes()[max(stderr.Len()-1000, 0):])
	}
	if cmd.ProcessState == nil {
		return cost{}, err
	}
	return cost{(cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), time.Since(start).Seconds()}, err
}

// compare runs the commands in turn, so that drift touches all alike, and
// returns the median cost of each.
func (b *bench) compare(commands ...command) ([]cost, error) {
	cpu, wall := make([][]float64, len(commands)), make([][]float64, len(commands))
	for range b.repeats {
		for i, c := range commands {
			took, err := c.run()
			if err != nil {
				return nil, err
			}
			cpu[i], wall[i] = append(cpu[i], took.cpu), append(wall[i], took.wall)
		}
	}
	costs := make([]cost, len(commands))
	for i := range costs {
		costs[i] = cost{median(cpu[i]), median(wall[i])}
	}
	return costs, nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
