package jpeg2000

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/hritfs/hritfs/codec/raster"
	"github.com/hritfs/hritfs/codec/span"
)

// Markers (table A.2).
const (
	soc = 0xff4f
	cpb = 0xff50 // CAP, of later parts
	siz = 0xff51
	cod = 0xff52
	coc = 0xff53
	qcd = 0xff5c
	qcc = 0xff5d
	rgn = 0xff5e
	poc = 0xff5f
	ppm = 0xff60
	ppt = 0xff61
	sot = 0xff90
	sop = 0xff91
	eph = 0xff92
	sod = 0xff93
	eoc = 0xffd9
)

const (
	errCut  = raster.FormatError("the JPEG 2000 is cut short in its headers")
	errHole = raster.FormatError("the JPEG 2000's headers were lost in reception")
)

var (
	codestreamStart = []byte{0xff, 0x4f, 0xff, 0x51}
	jp2Signature    = []byte("\x00\x00\x00\x0cjP  \r\n\x87\n")
)

func be16(b []byte) int { return int(binary.BigEndian.Uint16(b)) }

// be32 saturates where an int is too small.
func be32(b []byte) int { return int(min(uint(binary.BigEndian.Uint32(b)), ^uint(0)>>1)) }

// cursor reads the parts of data that arrived.
type cursor struct {
	data    []byte
	at      int
	missing span.Set
}

// check returns an error unless n bytes from an offset arrived.
func (c *cursor) check(at, n int) error {
	if n > len(c.data)-at {
		return errCut
	}
	if len(c.missing) > 0 && c.missing.Overlaps(int64(at), int64(n)) {
		return errHole
	}
	return nil
}

// arrived returns how many of the next n bytes come before a hole or the end.
func (c *cursor) arrived(n int) int {
	if holes := c.missing.From(int64(c.at)); len(holes) > 0 {
		n = int(min(int64(n), holes[0].Offset-int64(c.at)))
	}
	return max(min(n, len(c.data)-c.at), 0)
}

func (c *cursor) take(n int) ([]byte, error) {
	if err := c.check(c.at, n); err != nil {
		return nil, err
	}
	c.at += n
	return c.data[c.at-n : c.at], nil
}

// sees reports whether a marker is next.
func (c *cursor) sees(marker int) bool {
	return c.check(c.at, 2) == nil && be16(c.data[c.at:]) == marker
}

// seek moves to the next segment with this marker and length that arrived whole.
// Packets cannot hold a marker above 0xff8f by chance.
func (c *cursor) seek(marker, length int) bool {
	for pattern := []byte{0xff, byte(marker), 0, byte(length)}; c.at < len(c.data); c.at++ {
		i := bytes.Index(c.data[c.at:], pattern)
		if i < 0 {
			break
		}
		if c.at += i; c.check(c.at, 2+length) == nil {
			return true
		}
	}
	c.at = len(c.data)
	return false
}

// segment returns the next marker and its parameters. Those that decoding
// does not need are skipped, and may be in a hole.
func (c *cursor) segment() (marker int, body []byte, err error) {
	if body, err = c.take(2); err != nil {
		return 0, nil, err
	}
	switch marker = be16(body); {
	case marker < 0xff30:
		return 0, nil, raster.FormatError(fmt.Sprintf("no JPEG 2000 marker at byte %d", c.at-2))
	case marker < 0xff40, marker == soc, marker == sod, marker == eoc:
		return marker, nil, nil
	}
	if body, err = c.take(2); err != nil {
		return 0, nil, err
	}
	length := be16(body) - 2
	if length < 0 {
		return 0, nil, raster.FormatError("a JPEG 2000 marker segment has no length")
	}
	switch marker {
	case siz, cod, coc, qcd, qcc, rgn, poc, ppm, ppt, sot:
		body, err = c.take(length)
		return marker, body, err
	}
	c.at = min(c.at+length, len(c.data))
	return marker, nil, nil
}

// enterJP2 moves to the codestream of a JP2 file (I.4), and cuts off what follows it.
func (c *cursor) enterJP2() error {
	for {
		start := c.at
		header, err := c.take(8)
		if err != nil {
			return err
		}
		size := uint64(binary.BigEndian.Uint32(header))
		if size == 1 {
			long, err := c.take(8)
			if err != nil {
				return err
			}
			size = binary.BigEndian.Uint64(long)
		}
		end := len(c.data)
		if size != 0 && size < uint64(end-start) {
			end = start + int(size)
		}
		switch kind := string(header[4:]); {
		case end < c.at:
			return raster.FormatError("a JP2 box is shorter than its header")
		case kind == "jp2c":
			c.data = c.data[:end]
			return nil
		case kind == "pclr":
			return raster.UnsupportedError("JP2 with a palette")
		case kind != "jp2h": // whose boxes come next
			c.at = end
		}
	}
}
