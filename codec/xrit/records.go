package xrit

import (
	"bytes"
	"encoding/binary"
	"strings"
	"time"
)

// Header record types (table 4.3).
const (
	TypePrimary         = 0
	TypeStructure       = 1
	TypeNavigation      = 2
	TypeDataFunction    = 3
	TypeAnnotation      = 4
	TypeTimeStamp       = 5
	TypeAncillary       = 6
	TypeKey             = 7
	TypeSegment         = 128
	TypeKeyMessage      = 129
	TypeCompensation    = 130
	TypeObservationTime = 131
	TypeQuality         = 132
)

// Structure is header record 1.
type Structure struct {
	BitsPerPixel uint8  `json:"bits_per_pixel"`
	Columns      uint16 `json:"columns"`
	Lines        uint16 `json:"lines"`
	// Compression is 0 for none, 1 for lossless and 2 for lossy. It does not
	// say which codec was used; the data's first bytes do.
	Compression uint8 `json:"compression"`
}

// Navigation is header record 2.
type Navigation struct {
	Projection string `json:"projection"`
	CFAC       int32  `json:"cfac"`
	LFAC       int32  `json:"lfac"`
	COFF       int32  `json:"coff"`
	LOFF       int32  `json:"loff"`
}

const projectionSize = 32

// TimeStamp is header record 5, a CCSDS day-segmented time code.
type TimeStamp struct {
	PField       uint8  `json:"p_field"`
	Days         uint16 `json:"days"`
	Milliseconds uint32 `json:"milliseconds"`
}

var timeStampEpoch = time.Date(1958, 1, 1, 0, 0, 0, 0, time.UTC)

// NewTimeStamp returns the record for t.
func NewTimeStamp(t time.Time) *TimeStamp {
	const day = 24 * time.Hour
	since := t.Sub(timeStampEpoch)
	return &TimeStamp{PField: 0x40, Days: uint16(since / day), Milliseconds: uint32(since % day / time.Millisecond)}
}

// Time returns the stamp in UTC.
func (s TimeStamp) Time() time.Time {
	return timeStampEpoch.AddDate(0, 0, int(s.Days)).Add(time.Duration(s.Milliseconds) * time.Millisecond)
}

// Segment is header record 128.
type Segment struct {
	Number uint8 `json:"number"`
	Total  uint8 `json:"total"`
	// FirstLine is the segment's first line in the whole image, counted from 1.
	FirstLine uint16 `json:"first_line"`
}

// fixedSizes are the lengths of the bodies of the records that have but one.
var fixedSizes = map[uint8]int{TypeStructure: 6, TypeNavigation: projectionSize + 16, TypeTimeStamp: 7, TypeKey: 4, TypeSegment: 4}

// maxAnnotationRecord is twice what the standard allows.
const maxAnnotationRecord = 3 + 128

// set stores one record, and reports false if its type or length is unknown.
func (h *Headers) set(kind uint8, body []byte) bool {
	be := binary.BigEndian
	switch size, fixed := fixedSizes[kind]; {
	case fixed && len(body) != size:
		return false
	case kind == TypeStructure:
		h.Structure = &Structure{body[0], be.Uint16(body[1:]), be.Uint16(body[3:]), body[5]}
	case kind == TypeNavigation:
		name, _, _ := bytes.Cut(body[:projectionSize], []byte{0})
		word := func(i int) int32 { return int32(be.Uint32(body[projectionSize+4*i:])) }
		h.Navigation = &Navigation{strings.TrimSpace(string(name)), word(0), word(1), word(2), word(3)}
	case kind == TypeTimeStamp:
		h.TimeStamp = &TimeStamp{body[0], be.Uint16(body[1:]), be.Uint32(body[3:])}
	case kind == TypeKey:
		h.KeyNumber = new(be.Uint32(body))
	case kind == TypeSegment:
		h.Segment = &Segment{body[0], body[1], be.Uint16(body[2:])}
	case kind == TypeKeyMessage:
		h.KeyMessage = append([]byte{}, body...)
	case h.text(kind) != nil:
		*h.text(kind) = strings.TrimRight(string(body), "\x00")
	default:
		return false
	}
	return true
}

// text returns the field for a record that holds text, or nil.
func (h *Headers) text(kind uint8) *string {
	switch kind {
	case TypeDataFunction:
		return &h.DataFunction
	case TypeAnnotation:
		return &h.Annotation
	case TypeAncillary:
		return &h.Ancillary
	case TypeCompensation:
		return &h.Compensation
	case TypeObservationTime:
		return &h.ObservationTime
	case TypeQuality:
		return &h.Quality
	}
	return nil
}
