package xrit

import (
	"encoding/binary"
	"fmt"
	"math"
)

// Encode returns a file with these headers and the given data field. It works
// out the primary header's two lengths, and writes the records in order of type.
func (h *Headers) Encode(field []byte) ([]byte, error) {
	var records []Record
	for kind := range uint8(TypeQuality + 1) {
		if body := h.body(kind); body != nil {
			records = append(records, Record{kind, body})
		}
	}
	be := binary.BigEndian
	file := make([]byte, PrimarySize)
	for _, r := range append(records, h.Other...) {
		if len(r.Body) > math.MaxUint16-3 {
			return nil, fmt.Errorf("header record %d has %d bytes; the limit is %d", r.Type, len(r.Body), math.MaxUint16-3)
		}
		file = append(be.AppendUint16(append(file, r.Type), uint16(len(r.Body)+3)), r.Body...)
	}
	be.PutUint16(file[1:], PrimarySize)
	file[3] = h.Primary.FileType
	be.PutUint32(file[4:], uint32(len(file)))
	be.PutUint64(file[8:], uint64(len(field))*8)
	return append(file, field...), nil
}

// body returns the content of the record of one type, or nil if there is none.
func (h *Headers) body(kind uint8) []byte {
	be := binary.BigEndian
	switch {
	case kind == TypeStructure && h.Structure != nil:
		s := h.Structure
		return append(be.AppendUint16(be.AppendUint16([]byte{s.BitsPerPixel}, s.Columns), s.Lines), s.Compression)
	case kind == TypeNavigation && h.Navigation != nil:
		n := h.Navigation
		body := make([]byte, projectionSize)
		copy(body, n.Projection)
		for _, v := range []int32{n.CFAC, n.LFAC, n.COFF, n.LOFF} {
			body = be.AppendUint32(body, uint32(v))
		}
		return body
	case kind == TypeTimeStamp && h.TimeStamp != nil:
		s := h.TimeStamp
		return be.AppendUint32(be.AppendUint16([]byte{s.PField}, s.Days), s.Milliseconds)
	case kind == TypeKey && h.KeyNumber != nil:
		return be.AppendUint32(nil, *h.KeyNumber)
	case kind == TypeSegment && h.Segment != nil:
		return be.AppendUint16([]byte{h.Segment.Number, h.Segment.Total}, h.Segment.FirstLine)
	case kind == TypeKeyMessage:
		return h.KeyMessage
	case h.text(kind) != nil && *h.text(kind) != "":
		return []byte(*h.text(kind))
	}
	return nil
}
