package radio

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/source/internal/child"
)

// A Program is a vendor's program that writes a radio's samples to its output.
type Program struct {
	*Model
	name, debian string
	format       demod.Format
	args         func(Tuning) []string
	device       *regexp.Regexp // nil: any
	deviceHelp   string

	// Another program may be needed to switch the bias tee.
	biasProgram string
	biasArgs    func(t Tuning, on bool) []string
}

func bit(on bool) string {
	if on {
		return "1"
	}
	return "0"
}

// Validate is like [Model.Validate], and checks the device too.
func (p *Program) Validate(t *Tuning) error {
	switch {
	case t.Device == "":
	case p.device != nil && !p.device.MatchString(t.Device):
		return fmt.Errorf("%q is not a device: give %s", t.Device, p.deviceHelp)
	case strings.HasPrefix(t.Device, "-") || strings.ContainsFunc(t.Device, unicode.IsControl):
		return fmt.Errorf("%q is not a device: give its index or serial number", t.Device)
	}
	return p.Model.Validate(t)
}

// Installed names the package to install, if a program that t needs is missing.
func (p *Program) Installed(t Tuning) error {
	names := []string{p.name}
	if t.BiasTee && p.biasProgram != "" {
		names = append(names, p.biasProgram)
	}
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("the program %s is not on the PATH: install it, on Debian with: sudo apt install %s", name, p.debian)
		}
	}
	return nil
}

// Start runs the program until ctx ends, and returns its samples. Their reader
// fails with the program's last words if it exits, or is silent for too long.
// wait returns once ctx has ended and the radio is free.
func (p *Program) Start(ctx context.Context, t Tuning, silence time.Duration) (s Samples, wait func(), err error) {
	biasOff := func() {}
	if t.BiasTee && p.biasProgram != "" {
		if err := p.switchBias(ctx, t, true); err != nil {
			return Samples{}, nil, err
		}
		// If this fails the radio has been unplugged, which switches it off too.
		biasOff = func() { _ = p.switchBias(context.WithoutCancel(ctx), t, false) }
	}
	c, err := child.Command{Name: p.name, Path: p.name, Args: p.args(t)}.Start(ctx, silence)
	if err != nil {
		biasOff()
		return Samples{}, nil, err
	}
	return Samples{c, p.format, t.Rate}, func() { c.Wait(); biasOff() }, nil
}

func (p *Program) switchBias(ctx context.Context, t Tuning, on bool) error {
	const patience = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	c, err := child.Command{Name: p.biasProgram, Path: p.biasProgram, Args: p.biasArgs(t, on)}.Start(ctx, patience)
	if err == nil {
		_, err = io.Copy(io.Discard, c)
		cancel()
		if c.Wait(); c.Succeeded() {
			err = nil
		}
	}
	cancel()
	return err
}
