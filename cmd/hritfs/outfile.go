package main

import (
	"errors"
	"io"
	"os"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/progress"
)

// outFile is the file that -o names. It is created at the first write, so that
// a command that fails early leaves an existing file alone.
type outFile struct {
	name string
	w    io.Writer
	file *os.File
}

// create prepares to write to name, or to standard output for "-". It refuses
// to write over any of the inputs.
func (a *app) create(name string, inputs []string) (*outFile, error) {
	if name == "-" {
		if progress.IsTerminal(a.stdout) {
			return nil, usagef("the output is binary; name a file with -o, or use a pipe")
		}
		return &outFile{w: a.output()}, nil
	}
	if target, err := os.Stat(name); err == nil && target.Mode().IsRegular() {
		for _, input := range inputs {
			if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
				return nil, usagef("-o %s would overwrite the input; choose another name", name)
			}
		}
	}
	return &outFile{name: name}, nil
}

func (o *outFile) Write(p []byte) (n int, err error) {
	if o.w == nil {
		if o.file, err = os.OpenFile(o.name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err != nil {
			return 0, err
		}
		o.w = o.file
	}
	return o.w.Write(p)
}

// finish closes the file, and adds any failure of that to err.
func (o *outFile) finish(err error) error {
	if o.file == nil {
		return err
	}
	return errors.Join(err, o.file.Close())
}
