// Package watchdog gives up on a peer that has fallen silent.
package watchdog

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// A Conn is a socket or a pipe.
type Conn interface {
	io.ReadWriter
	SetDeadline(time.Time) error
}

// A Stream fails a read or write that waits for longer than Silence.
type Stream struct {
	Conn    Conn
	Silence time.Duration
}

func (s *Stream) Read(dst []byte) (int, error) {
	s.arm()
	n, err := s.Conn.Read(dst)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("it sent nothing for %v", s.Silence)
	}
	return n, err
}

func (s *Stream) Write(data []byte) (int, error) {
	s.arm()
	return s.Conn.Write(data)
}

// arm can fail only on a closed stream, which the read or write then reports.
func (s *Stream) arm() { _ = s.Conn.SetDeadline(time.Now().Add(s.Silence)) }
