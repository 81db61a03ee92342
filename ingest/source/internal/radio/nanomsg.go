package radio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/hritfs/hritfs/ingest/link"
)

// The greetings of nanomsg's publish-subscribe protocol over TCP.
const (
	// NanomsgPublisher is how the publisher greets.
	NanomsgPublisher  = "\x00SP\x00\x00\x20\x00\x00"
	nanomsgSubscriber = "\x00SP\x00\x00\x21\x00\x00"
)

// Subscribe returns the VCDUs that goesrecv or SatDump publishes. Both send one
// in each message, behind its length.
func Subscribe(server io.ReadWriter) (io.Reader, error) {
	if _, err := io.WriteString(server, nanomsgSubscriber); err != nil {
		return nil, err
	}
	var hello [len(NanomsgPublisher)]byte
	if err := greeting(server, hello[:], "a nanomsg publisher"); err != nil {
		return nil, err
	}
	if string(hello[:]) != NanomsgPublisher {
		return nil, errors.New("the server is not a nanomsg publisher: check the port, or use tcp:// for bare frames")
	}
	r := bufio.NewReaderSize(server, 32<<10)
	frame := make([]byte, link.VCDUSize)
	return &messages{next: func() ([]byte, error) {
		if _, err := io.ReadFull(r, frame[:8]); err != nil {
			return nil, err
		}
		if size := binary.BigEndian.Uint64(frame); size != link.VCDUSize {
			return nil, fmt.Errorf("it publishes a message of %d bytes, not a frame of %d: give the port of its packets, usually 5004", size, link.VCDUSize)
		}
		_, err := io.ReadFull(r, frame)
		return frame, err
	}}, nil
}
