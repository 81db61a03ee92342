// Package synth is the project's own transmitter, for tests and the demo.
//
// [Observation] makes the files of one full-disk observation of a made-up
// Earth. A [Multiplexer] turns any files into frames, and [Transmit] takes them
// on down to CADUs, soft symbols or noisy baseband. Each step streams, so memory
// does not grow with the length of the broadcast.
package synth

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

// Config describes a transmission.
type Config struct {
	// Format is vcdu, cadu (not randomised, as SatDump writes them), soft, or
	// a format of baseband such as cs8.
	Format string
	// Signal describes soft symbols and baseband. Transmit sets its Format and
	// Soft fields.
	Signal modulate.Config
	// Lead and Tail are the numbers of fill frames before and after the files.
	Lead, Tail int
	// Drop lists data frames to leave out, counted from 0.
	Drop []int
	// Progress, if not nil, is called after each file with the number sent.
	Progress func(files int)
}

// Check returns the error that [Transmit] would give for c.
func (c Config) Check() error {
	_, _, err := c.open(io.Discard)
	return err
}

// Transmit writes files to w as the satellite would send them. It stops at the
// first error from files or w, or when ctx ends.
func Transmit(ctx context.Context, w io.Writer, files iter.Seq2[xrit.File, error], c Config) error {
	buffer := bufio.NewWriterSize(w, 1<<16)
	write, finish, err := c.open(buffer)
	if err != nil {
		return err
	}
	dropped, dataFrames := map[int]bool{}, 0
	for _, n := range c.Drop {
		dropped[n] = true
	}
	var m *Multiplexer
	m = NewMultiplexer(func(vcdu []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !m.filling() {
			if dataFrames++; dropped[dataFrames-1] {
				return nil
			}
		}
		return write(vcdu)
	})
	if err := c.send(m, files); err != nil {
		return err
	}
	if err := finish(); err != nil {
		return err
	}
	return buffer.Flush()
}

func (c Config) send(m *Multiplexer, files iter.Seq2[xrit.File, error]) error {
	if err := m.WriteFill(c.Lead); err != nil {
		return err
	}
	sent := 0
	for f, err := range files {
		if err != nil {
			return err
		}
		if err := m.WriteFile(f); err != nil {
			return err
		}
		if sent++; c.Progress != nil {
			c.Progress(sent)
		}
	}
	return m.WriteFill(c.Tail)
}

// open returns the functions that write a frame in c's format and end the output.
func (c Config) open(w io.Writer) (write func(vcdu []byte) error, finish func() error, err error) {
	if c.Lead < 0 || c.Tail < 0 {
		return nil, nil, fmt.Errorf("cannot send %d fill frames", min(c.Lead, c.Tail))
	}
	format := strings.ToLower(c.Format)
	if format == "vcdu" || format == "cadu" {
		var cadu []byte
		return func(frame []byte) error {
			if format == "cadu" {
				cadu = link.AppendCADU(cadu[:0], frame, false)
				frame = cadu
			}
			_, err := w.Write(frame)
			return err
		}, func() error { return nil }, nil
	}
	var known bool
	c.Signal.Format, known = demod.ParseFormat(format)
	if c.Signal.Soft = format == "soft"; !known && !c.Signal.Soft {
		return nil, nil, fmt.Errorf("unknown format %q: use vcdu, cadu, soft, cs8, cu8, cs16, cs32 or cf32", c.Format)
	}
	modulator, err := modulate.NewWriter(w, c.Signal)
	if err != nil {
		return nil, nil, err
	}
	return modulator.WriteFrame, modulator.Flush, nil
}
