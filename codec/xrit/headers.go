package xrit

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/hritfs/hritfs/codec/span"
)

// File types of the primary header (table 4.2). Additional data also comes
// with types from 128 up.
const (
	FileImage      = 0
	FileGTS        = 1
	FileText       = 2
	FileKeyMessage = 3
)

// maxRecords bounds the records of one file, which really has a dozen.
const maxRecords = 1024

// ErrNotXRIT reports data that does not start with a primary header.
var ErrNotXRIT = errors.New("not an xRIT file: it does not start with a primary header")

// Primary is header record 0.
type Primary struct {
	FileType uint8 `json:"file_type"`
	// HeaderLength is the length of all the records, in bytes.
	HeaderLength uint32 `json:"header_length"`
	// DataBits is the length of the data field, in bits.
	DataBits uint64 `json:"data_length_bits"`
}

// DataLength returns the length of the data field in whole bytes.
func (p Primary) DataLength() int64 { return int64(p.DataBits/8 + (p.DataBits%8+7)/8) }

// FileLength returns the length of the file that the record declares. An
// encrypted file may have up to seven more bytes of padding.
func (p Primary) FileLength() int64 { return int64(p.HeaderLength) + p.DataLength() }

// ParsePrimary reads the record that starts every file. It does not judge the
// lengths, which callers hold against [MaxFileSize] before they trust them.
func ParsePrimary(data []byte) (Primary, error) {
	if len(data) < PrimarySize || data[0] != TypePrimary || binary.BigEndian.Uint16(data[1:]) != PrimarySize {
		return Primary{}, ErrNotXRIT
	}
	p := Primary{data[3], binary.BigEndian.Uint32(data[4:]), binary.BigEndian.Uint64(data[8:])}
	if p.HeaderLength < PrimarySize {
		return Primary{}, ErrNotXRIT
	}
	return p, nil
}

// Headers are the header records of one file. A record that is absent leaves
// its field nil or empty.
type Headers struct {
	Primary         Primary
	Structure       *Structure  // type 1
	Navigation      *Navigation // type 2
	DataFunction    string      // type 3; see [ParseCalibration]
	Annotation      string      // type 4; see [ParseName]
	TimeStamp       *TimeStamp  // type 5
	Ancillary       string      // type 6
	KeyNumber       *uint32     // type 7
	Segment         *Segment    // type 128
	KeyMessage      []byte      // type 129
	Compensation    string      // type 130; see [Headers.Compensated]
	ObservationTime string      // type 131; see [Headers.Observed]
	Quality         string      // type 132

	// Other holds, as they came, the records of unknown types, those whose
	// length does not fit their type, and repeats of a type. In a file that is
	// [Headers.Foreign], every type from 128 up is unknown.
	Other []Record
	// Problem says why some records could not be read, and is empty if all
	// were. A file with a problem may be encrypted without Encrypted knowing.
	Problem string

	keyOffset  int
	lengthLost bool // Primary.DataBits never arrived
}

// Record is one header record without its type and length fields.
type Record struct {
	Type uint8
	Body []byte
}

// Parse reads the header records at the start of data, which need not hold the
// data field. It reads no byte that is listed as missing, and goes on with the
// records after a hole. It fails only if the primary header is unusable; lesser
// faults are noted in Headers.Problem.
func Parse(data []byte, missing span.Set) (*Headers, error) {
	if missing.Overlaps(0, PrimaryLayoutSize) {
		return nil, errors.New("the primary header was lost in reception")
	}
	primary, err := ParsePrimary(data)
	if err != nil {
		return nil, err
	}
	if primary.HeaderLength > MaxHeaderSize {
		return nil, fmt.Errorf("the headers claim %d bytes; the limit is %d", primary.HeaderLength, MaxHeaderSize)
	}
	h := &Headers{Primary: primary}
	if missing.Overlaps(0, PrimarySize) {
		h.Primary.DataBits, h.lengthLost = 0, true
		h.Problem = "the length of the data field was lost in reception"
	}
	raw := *h
	if h.readRecords(data, missing, math.MaxUint8); h.Foreign() != "" {
		raw.readRecords(data, missing, TypeSegment-1)
		return &raw, nil
	}
	return h, nil
}

// readRecords leaves the types above highest in Other.
func (h *Headers) readRecords(data []byte, missing span.Set, highest uint8) {
	end := int(h.Primary.HeaderLength)
	var seen [256]bool
	skipped := false
	for at, count := PrimarySize, 0; at < end; count++ {
		switch {
		case count == maxRecords:
			h.Problem = fmt.Sprintf("there are more than %d header records", maxRecords)
			return
		case at+3 > min(end, len(data)):
			h.Problem = fmt.Sprintf("the header record at byte %d is cut off", at)
			return
		case missing.Overlaps(int64(at), 3):
			next := nextRecord(data, missing, at, end)
			h.Problem = fmt.Sprintf("the header records from byte %d to %d were lost in reception", at, next)
			at, skipped = next, true
			continue
		}
		kind, length := data[at], int(binary.BigEndian.Uint16(data[at+1:]))
		switch {
		case length < 3 || at+length > min(end, len(data)):
			h.Problem = fmt.Sprintf("header record %d at byte %d has the impossible length %d", kind, at, length)
			return
		case missing.Overlaps(int64(at), int64(length)):
			h.Problem = fmt.Sprintf("header record %d was damaged in reception", kind)
		case kind <= highest && !seen[kind] && h.set(kind, data[at+3:at+length]):
			seen[kind] = true
			if kind == TypeKey {
				h.keyOffset = at + 3
			}
		default:
			h.Other = append(h.Other, Record{kind, append([]byte{}, data[at+3:at+length]...)})
		}
		if skipped { // types rise, so a lower one would repeat one that was lost
			for lower := range kind {
				seen[lower] = true
			}
		}
		at += length
	}
}

// nextRecord returns where the records go on after one whose type or length is
// in a hole, or end if that cannot be told.
func nextRecord(data []byte, missing span.Set, lost, end int) int {
	for at := lost + 3; at+3 <= min(end, len(data)); at++ {
		if startsRecords(data, missing, at, end) {
			return at
		}
	}
	return end
}

// startsRecords reports whether a record of the standard is at an offset, from
// which records lead to the very end of the headers or to a file name. What comes
// before is mostly text, which has none of those types among its bytes.
func startsRecords(data []byte, missing span.Set, at, end int) bool {
	const maxRun = 32
	if kind := data[at]; kind == TypePrimary || TypeKey < kind && kind < TypeSegment || kind > TypeQuality {
		return false
	}
	for n := 0; n < maxRun && at+3 <= min(end, len(data)); n++ {
		kind, length := data[at], int(binary.BigEndian.Uint16(data[at+1:]))
		if size, fixed := fixedSizes[kind]; length < 3 || n == 0 && fixed && length != 3+size || missing.Overlaps(int64(at), 3) {
			return false
		}
		if kind == TypeAnnotation && at+length <= min(end, len(data), at+maxAnnotationRecord) {
			if _, ok := ParseName(string(data[at+3 : at+length])); ok {
				return true
			}
		}
		at += length
	}
	return at == end
}

// FieldLength returns the length of the data field in a file of size bytes. If
// the declared length was lost, the field is taken to run to the file's end.
func (h *Headers) FieldLength(size int64) int64 {
	rest := max(0, size-int64(h.Primary.HeaderLength))
	if h.lengthLost {
		return rest
	}
	return min(rest, h.Primary.DataLength())
}

// Encrypted reports whether the key header names a key.
func (h *Headers) Encrypted() bool { return h.KeyNumber != nil && *h.KeyNumber != 0 }

// MarkDecrypted sets the key number to 0 in file, the bytes that h was parsed from.
func (h *Headers) MarkDecrypted(file []byte) {
	if h.keyOffset > 0 {
		clear(file[h.keyOffset:][:4])
	}
}
