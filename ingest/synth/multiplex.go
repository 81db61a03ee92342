package synth

import (
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// Appendix B gives additional data its own channel and APID. The images' APID
// is one that is seen on the air.
const (
	imageChannel, imageAPID           = 0, 6
	additionalChannel, additionalAPID = 4, 128
)

// A Multiplexer cuts files into packets and packets into frames (sections 6
// to 8). Like the satellite, it starts each file in a new frame and pads the
// last one with zeros. Its counters run on from file to file.
type Multiplexer struct {
	emit      func(vcdu []byte) error
	frames    [ccsds.FillChannel + 1]uint32 // the next frame count of each channel
	sequences [ccsds.FillChannel + 1]uint16 // the next packet count of each channel's one APID

	channel uint8  // of the frame being filled
	pointer uint16 // to the first packet that starts in zone
	zone    []byte
	frame   []byte
}

// NewMultiplexer returns a Multiplexer that passes each frame to emit, which
// must not keep it.
func NewMultiplexer(emit func(vcdu []byte) error) *Multiplexer {
	return &Multiplexer{emit: emit, pointer: ccsds.NoHeader}
}

// WriteFile sends one file, and returns the first error from emit.
func (m *Multiplexer) WriteFile(f xrit.File) error {
	header := ccsds.PacketHeader{APID: imageAPID, First: true}
	m.channel = imageChannel
	if primary, err := xrit.ParsePrimary(f.Data); err == nil && primary.FileType != xrit.FileImage {
		m.channel, header.APID = additionalChannel, additionalAPID
	}
	var packet []byte
	for rest := f.AppendTransport(nil); len(rest) > 0; header.First = false {
		data := rest[:min(len(rest), ccsds.MaxUserData)]
		rest = rest[len(data):]
		header.Last, header.Sequence = len(rest) == 0, m.sequences[m.channel]
		m.sequences[m.channel]++
		packet = ccsds.AppendPacket(packet[:0], header, data)
		if err := m.place(packet); err != nil {
			return err
		}
	}
	if len(m.zone) == 0 {
		return nil
	}
	return m.place(make([]byte, ccsds.ZoneSize-len(m.zone)))
}

// WriteFill sends n fill frames.
func (m *Multiplexer) WriteFill(n int) error {
	m.channel = ccsds.FillChannel
	var zeros [ccsds.ZoneSize]byte
	for range n {
		if err := m.place(zeros[:]); err != nil {
			return err
		}
	}
	return nil
}

// place adds a packet to the frame being filled, and sends each that is full.
func (m *Multiplexer) place(packet []byte) error {
	m.pointer = min(m.pointer, uint16(len(m.zone)))
	for len(packet) > 0 {
		n := min(len(packet), ccsds.ZoneSize-len(m.zone))
		m.zone, packet = append(m.zone, packet[:n]...), packet[n:]
		if len(m.zone) < ccsds.ZoneSize {
			break
		}
		header := ccsds.FrameHeader{Master: ccsds.GK2A, Channel: m.channel, Count: m.frames[m.channel], Pointer: m.pointer}
		m.frames[m.channel]++
		m.frame = append(header.Append(m.frame[:0]), m.zone...)
		m.zone, m.pointer = m.zone[:0], ccsds.NoHeader
		if err := m.emit(m.frame); err != nil {
			return err
		}
	}
	return nil
}

func (m *Multiplexer) filling() bool { return m.channel == ccsds.FillChannel }
