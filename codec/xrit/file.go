// Package xrit reads and writes the files of the HRIT and LRIT broadcasts, as
// section 4 of KMA's GK2A HRIT Mission Specification defines them.
//
// A file is a run of header records and then one data field. [Parse] reads the
// records, [ParseName] the file name in the annotation record, and
// [ParseCalibration] the table in the data function record. Everything in them
// comes from the air and is treated as untrusted.
package xrit

import (
	"encoding/binary"

	"github.com/hritfs/hritfs/codec/span"
)

const (
	// MaxFileSize is the largest file that is accepted. The largest in the
	// broadcast, an uncompressed visible segment, would have 24 MB.
	MaxFileSize = 64 << 20
	// MaxHeaderSize is the largest run of header records that is accepted.
	// Real ones have about 20 kB.
	MaxHeaderSize = 1 << 20
	// PrimarySize is the length of the primary header record.
	PrimarySize = 16
	// PrimaryLayoutSize is the part of it that [Parse] cannot do without: all
	// but the length of the data field.
	PrimaryLayoutSize = 8
	// TransportHeaderSize is the length of the header that makes a file a
	// TP_File: a 16-bit counter and a 64-bit length in bits (section 6.1).
	TransportHeaderSize = 10
)

// File is a TP_File as it was received.
type File struct {
	// Counter is the file counter of the transport header.
	Counter uint16
	// Data is the xRIT file at its full length, without the transport header.
	// Bytes that never arrived are zero.
	Data []byte
	// Missing lists the bytes of Data that never arrived.
	Missing span.Set
}

// Headers parses the file's header records.
func (f File) Headers() (*Headers, error) { return Parse(f.Data, f.Missing) }

// AppendTransport appends the file with its transport header.
func (f File) AppendTransport(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint16(dst, f.Counter)
	dst = binary.BigEndian.AppendUint64(dst, uint64(len(f.Data))*8)
	return append(dst, f.Data...)
}
