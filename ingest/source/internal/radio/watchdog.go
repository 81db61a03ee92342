package radio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// A Stream is a socket or a pipe.
type Stream interface {
	io.ReadWriter
	SetDeadline(time.Time) error
}

// A Watchdog fails a read or write that waits for longer than Silence.
type Watchdog struct {
	Stream  Stream
	Silence time.Duration
}

func (w *Watchdog) Read(dst []byte) (int, error) {
	w.arm()
	n, err := w.Stream.Read(dst)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = fmt.Errorf("it sent nothing for %v", w.Silence)
	}
	return n, err
}

func (w *Watchdog) Write(data []byte) (int, error) {
	w.arm()
	return w.Stream.Write(data)
}

// arm can fail only on a closed stream, which the read or write then reports.
func (w *Watchdog) arm() { _ = w.Stream.SetDeadline(time.Now().Add(w.Silence)) }
