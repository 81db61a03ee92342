// Package ccsds holds the layouts of frames and source packets, for both the
// receiving and the sending side. Section and table numbers are those of the
// GK2A HRIT Mission Specification.
package ccsds

import "encoding/binary"

// A frame (VCDU) is a header and a packet zone (tables 8.1 and 8.3).
const (
	FrameHeaderSize = 8 // with the M_PDU header
	ZoneSize        = 884
	FrameSize       = FrameHeaderSize + ZoneSize
	// FrameCounts is where the frame count wraps.
	FrameCounts = 1 << 24
	// FillChannel is the virtual channel of frames that carry nothing.
	FillChannel = 63
	// NoHeader is the pointer of a frame in which no packet starts.
	NoHeader = 2047
	// IdleZone is that of one that holds no packet data (CCSDS 732.0-B, 4.1.4.2).
	IdleZone = 2046
)

// Master is a master channel ID: the frame version and the spacecraft ID.
type Master uint16

// GK2A is what GK-2A sends, as COMS did: version 1, spacecraft 195.
const GK2A Master = 1<<8 | 195

// Spacecraft returns the spacecraft ID.
func (m Master) Spacecraft() int { return int(m & 0xff) }

// Version returns the frame version.
func (m Master) Version() int { return int(m >> 8) }

// Ours reports whether m is GK-2A's, with the version that is on the air or
// with the 0 of table 8.4.
func (m Master) Ours() bool { return m.Spacecraft() == GK2A.Spacecraft() && m.Version() <= 1 }

// FrameHeader is the start of a frame.
type FrameHeader struct {
	Master  Master
	Channel uint8
	Count   uint32
	// Pointer is where in the zone the first packet starts.
	Pointer uint16
}

// ParseFrameHeader reads the first [FrameHeaderSize] bytes of frame. It
// reports false if they cannot be a header.
func ParseFrameHeader(frame []byte) (FrameHeader, bool) {
	v := binary.BigEndian.Uint64(frame)
	h := FrameHeader{Master(v >> 54), uint8(v>>48) & 63, uint32(v>>24) % FrameCounts, uint16(v)}
	if h.Master.Ours() {
		h.Pointer &= NoHeader // the spare bits matter only as a sign of garbage
	}
	return h, h.Pointer < ZoneSize || h.Pointer == NoHeader || h.Pointer == IdleZone || h.Channel == FillChannel
}

// Append appends the header to dst.
func (h FrameHeader) Append(dst []byte) []byte {
	return binary.BigEndian.AppendUint64(dst,
		uint64(h.Master)<<54|uint64(h.Channel)<<48|uint64(h.Count%FrameCounts)<<24|uint64(h.Pointer))
}

// NextCount returns the frame count that follows h's.
func (h FrameHeader) NextCount() uint32 { return (h.Count + 1) % FrameCounts }

// A source packet is a header, user data and a CRC (table 6.3).
const (
	PacketHeaderSize = 6
	PacketOverhead   = PacketHeaderSize + 2
	MaxUserData      = 8190
	// Sequences is where the packet count wraps.
	Sequences = 1 << 14
	// IdleAPID marks a packet that only fills space (CCSDS 133.0-B, 4.1.2.3).
	IdleAPID = 2047
)

// PacketHeader is the start of a source packet. The secondary header flag is
// left out: it may be set, yet there is never a secondary header.
type PacketHeader struct {
	APID uint16
	// First and Last say whether the packet begins and ends a file.
	First, Last bool
	Sequence    uint16
}

// ParsePacketHeader reads the first [PacketHeaderSize] bytes of packet.
func ParsePacketHeader(packet []byte) PacketHeader {
	v := binary.BigEndian.Uint32(packet)
	return PacketHeader{APID: uint16(v>>16) & IdleAPID, First: v&(1<<14) != 0, Last: v&(1<<15) != 0, Sequence: uint16(v % Sequences)}
}

// PacketSize returns the length of the whole packet that starts with header.
func PacketSize(header []byte) int {
	return PacketHeaderSize + int(binary.BigEndian.Uint16(header[4:])) + 1
}

// AppendPacket appends a packet that carries data.
func AppendPacket(dst []byte, h PacketHeader, data []byte) []byte {
	const secondaryHeaderFlag = 1 << 27
	v := secondaryHeaderFlag | uint32(h.APID)<<16 | uint32(h.Sequence%Sequences)
	if h.First {
		v |= 1 << 14
	}
	if h.Last {
		v |= 1 << 15
	}
	dst = binary.BigEndian.AppendUint32(dst, v)
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(data)+1))
	return binary.BigEndian.AppendUint16(append(dst, data...), CRC(data))
}

// UserData returns the data of a whole packet, and whether its CRC is right.
func UserData(packet []byte) ([]byte, bool) {
	if len(packet) < PacketOverhead {
		return nil, false
	}
	data := packet[PacketHeaderSize : len(packet)-2]
	return data, CRC(data) == binary.BigEndian.Uint16(packet[len(packet)-2:])
}
