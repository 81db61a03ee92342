package ingest

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/peek"
	"github.com/hritfs/hritfs/ingest/source"
)

// readFiles queues the xRIT files of a stream.
func (p *Pipeline) readFiles(ctx context.Context, name string, r io.Reader) error {
	files := fileReader{peek.NewReader(r)}
	for ctx.Err() == nil && files.fill(1) {
		data, size, err := files.next()
		p.holes.Earn(int64(len(data)))
		missing := span.Of(span.Range{Offset: int64(len(data)), Length: size - int64(len(data))})
		if err == nil && !p.holes.Spend(missing.Total()) {
			err = fmt.Errorf("a file lacks %d of its %d bytes, and so did too many before it", missing.Total(), size)
		}
		if err != nil {
			p.skip(fmt.Errorf("%s: %w", name, err))
			continue
		}
		f := xrit.File{Data: make([]byte, size), Missing: missing}
		copy(f.Data, data)
		p.queue.push(f)
	}
	return files.Err()
}

// readCopy queues a file that was copied from the tree, with the holes that it had there.
func (p *Pipeline) readCopy(c *source.Copy, r io.Reader) error {
	f := xrit.File{Data: make([]byte, c.Size), Missing: c.Missing}
	if _, err := io.ReadFull(r, f.Data); err != nil {
		return err
	}
	f.Missing.Clear(f.Data)
	p.queue.push(f)
	return nil
}

// A fileReader splits a stream of xRIT files, any of which may be cut short.
type fileReader struct{ *peek.Reader }

const (
	readSize   = 64 << 10
	maxPadding = 7 // to a whole DES block (section 4.4.1)
)

// primaryPrefix is the type and length of a primary header.
var primaryPrefix = []byte{xrit.TypePrimary, 0, xrit.PrimarySize}

// fill reads until n bytes are in the buffer, and reports whether they are.
func (r fileReader) fill(n int) bool { return len(r.Peek(n)) == n }

// buffer returns what has been read and not yet taken.
func (r fileReader) buffer() []byte { return r.Peek(r.Buffered()) }

// next returns what there is of the next file, and its full size. On an error
// it has skipped to the file after.
func (r fileReader) next() (data []byte, size int64, err error) {
	r.fill(xrit.PrimarySize)
	primary, err := xrit.ParsePrimary(r.buffer())
	if err != nil {
		return nil, 0, fmt.Errorf("%d bytes are not an xRIT file", r.skip())
	}
	if size = primary.FileLength(); size > xrit.MaxFileSize {
		r.skip()
		return nil, 0, fmt.Errorf("a file claims %d bytes; the limit is %d", size, xrit.MaxFileSize)
	}
	if end, ok := r.end(int(size), int(-primary.DataLength()&maxPadding)); ok {
		return r.Take(end), int64(end), nil
	}
	// Either junk follows, or the file was cut and the next begins inside it.
	have := min(int(size), r.Buffered())
	if at, found := r.find(xrit.PrimarySize, have); found {
		have = at
	}
	return r.Take(have), size, nil
}

// end looks for the next file, or the end of the stream, where a file of the
// declared size and any padding would end.
func (r fileReader) end(size, padding int) (int, bool) {
	r.fill(size + maxPadding + xrit.PrimarySize)
	for at := size; at <= min(size+maxPadding, r.Buffered()); at++ {
		rest := r.buffer()[at:]
		_, err := xrit.ParsePrimary(rest)
		// Zeros at the very end are either padding or a header cut short.
		cutHeader := len(rest) < xrit.PrimarySize && r.Buffered() != size+padding &&
			bytes.HasPrefix(primaryPrefix, rest[:min(len(rest), len(primaryPrefix))])
		if err == nil || len(rest) == 0 || cutHeader {
			return at, true
		}
	}
	return 0, false
}

// skip drops everything before the next file, and returns how much that was.
func (r fileReader) skip() (skipped int64) {
	for from := 1; r.fill(1); from = 0 {
		r.fill(readSize + xrit.PrimarySize)
		at, found := r.find(from, min(readSize, r.Buffered()))
		if skipped += int64(len(r.Take(at))); found {
			break
		}
	}
	return skipped
}

// find returns the first start of a file from one offset to another, or else to.
func (r fileReader) find(from, to int) (int, bool) {
	for at := from; at < to; at++ {
		i := bytes.Index(r.buffer()[at:min(to+len(primaryPrefix)-1, r.Buffered())], primaryPrefix)
		if i < 0 {
			break
		}
		if at += i; r.startsFile(at) {
			return at, true
		}
	}
	return to, false
}

// startsFile asks more than a primary header, which dark imagery can resemble:
// records that add up to its length, with an annotation among them.
func (r fileReader) startsFile(at int) bool {
	const maxRecords = 32
	r.fill(at + xrit.PrimarySize)
	primary, err := xrit.ParsePrimary(r.buffer()[at:])
	if err != nil || primary.HeaderLength > xrit.MaxHeaderSize || primary.FileLength() > xrit.MaxFileSize {
		return false
	}
	end, named := at+int(primary.HeaderLength), false
	for n := 0; n < maxRecords && at < end && r.fill(at+3); n++ {
		length := int(binary.BigEndian.Uint16(r.buffer()[at+1:]))
		if length < 3 {
			return false
		}
		named = named || r.buffer()[at] == xrit.TypeAnnotation
		at += length
	}
	return at == end && named
}
