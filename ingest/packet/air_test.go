package packet

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// air is a transmitter with every habit that a satellite might have.
type air struct {
	packed         bool // no padding between files
	sequenceByFile bool // the packet count restarts with each file
	sharedSequence bool // one packet count for all APIDs
	sharedCount    bool // one frame count for all channels
	stride         int  // user data per packet; 0 for the most
	firstSequence  uint16
	firstCount     uint32

	sequences map[uint16]uint16
	channels  [4]airChannel
	count     uint32
	frames    [][]byte
	sent      []*sentFile
}

type airChannel struct {
	zone    []byte
	pointer uint16
	count   uint32
	riders  []*sentPacket // the packets with bytes in zone
}

type sentFile struct {
	xrit.File
	channel uint8
	apid    uint16
	rest    []byte
	packets []*sentPacket
}

type sentPacket struct {
	span.Range // in the xRIT file
	frames     []int
}

// start queues a file for step.
func (a *air) start(data []byte, channel uint8, apid uint16) *sentFile {
	f := &sentFile{File: xrit.File{Data: data}, channel: channel, apid: apid}
	f.rest = f.AppendTransport(nil)
	a.sent = append(a.sent, f)
	return f
}

// step sends a file's next packet, and reports whether there are more.
func (a *air) step(f *sentFile) bool {
	stride := ccsds.MaxUserData
	if a.stride > 0 {
		stride = a.stride
	}
	data := f.rest[:min(len(f.rest), stride)]
	f.rest = f.rest[len(data):]
	h := ccsds.PacketHeader{APID: f.apid, First: len(f.packets) == 0, Last: len(f.rest) == 0}
	key := f.apid
	if a.sharedSequence {
		key = 0
	}
	if a.sequences == nil {
		a.sequences = map[uint16]uint16{}
	}
	if h.First && a.sequenceByFile {
		a.sequences[key] = 0
	}
	h.Sequence = a.firstSequence + a.sequences[key]
	a.sequences[key]++
	p := &sentPacket{Range: span.Range{Offset: int64(len(f.packets)*stride - xrit.TransportHeaderSize), Length: int64(len(data))}}
	f.packets = append(f.packets, p)
	a.put(f.channel, ccsds.AppendPacket(nil, h, data), p)
	if h.Last && !a.packed {
		a.pad(f.channel)
	}
	return !h.Last
}

func (a *air) put(channel uint8, packet []byte, p *sentPacket) {
	c := &a.channels[channel]
	if len(c.zone) == 0 || c.pointer == ccsds.NoHeader {
		c.pointer = uint16(len(c.zone))
	}
	for len(packet) > 0 {
		n := min(len(packet), ccsds.ZoneSize-len(c.zone))
		c.zone, packet, c.riders = append(c.zone, packet[:n]...), packet[n:], append(c.riders, p)
		if len(c.zone) < ccsds.ZoneSize {
			return
		}
		h := ccsds.FrameHeader{Master: ccsds.GK2A, Channel: channel, Count: a.firstCount + c.count, Pointer: c.pointer}
		if a.sharedCount {
			h.Count = a.firstCount + a.count
		}
		for _, rider := range c.riders {
			rider.frames = append(rider.frames, len(a.frames))
		}
		a.frames = append(a.frames, append(h.Append(nil), c.zone...))
		*c = airChannel{pointer: ccsds.NoHeader, count: c.count + 1}
		a.count++
	}
}

func (a *air) pad(channel uint8) {
	if n := len(a.channels[channel].zone); n > 0 {
		a.put(channel, make([]byte, ccsds.ZoneSize-n), &sentPacket{})
	}
}

// send sends files one after another on channel 0, and returns all frames so far.
func (a *air) send(files ...[]byte) [][]byte {
	for _, data := range files {
		for f := a.start(data, 0, 6); a.step(f); {
		}
	}
	a.pad(0)
	return a.frames
}

// testFile returns a segment of size bytes. The name follows a record of table
// bytes that is the same in every file, as it follows the calibration on the air.
func testFile(observation, segment, table, size int) []byte {
	h := xrit.Headers{
		DataFunction: string(bytes.Repeat([]byte{'t'}, table)),
		Annotation:   fmt.Sprintf("IMG_FD_%03d_IR105_20240101_%02d0000_%02d.hrit", observation, observation, segment),
	}
	head, _ := h.Encode(nil)
	field := make([]byte, size-len(head))
	_, _ = rand.NewChaCha8([32]byte{byte(observation), byte(segment)}).Read(field)
	field[0] = 0xff // as in any JPEG
	data, _ := h.Encode(field)
	return data
}

func fill(count int) []byte {
	h := ccsds.FrameHeader{Master: ccsds.GK2A, Channel: ccsds.FillChannel, Count: uint32(count)}
	return append(h.Append(nil), make([]byte, ccsds.ZoneSize)...)
}

// station is an Assembler with what it has emitted.
type station struct {
	*Assembler
	files []xrit.File
}

func newStation() *station {
	s := &station{}
	s.Assembler = NewAssembler(func(f xrit.File) { s.files = append(s.files, f) }, nil)
	return s
}

func (s *station) add(runs ...[][]byte) *station {
	for _, frame := range slices.Concat(runs...) {
		s.Add(frame)
	}
	return s
}

func receive(runs ...[][]byte) *station {
	s := newStation().add(runs...)
	s.Flush()
	return s
}

// agrees reports whether f is the original with holes.
func agrees(f xrit.File, original []byte) bool {
	want := bytes.Clone(original)
	f.Missing.Clear(want)
	return bytes.Equal(f.Data, want)
}

// expected is a file, and the bytes that it should lack.
type expected struct {
	data []byte
	lost span.Set
}

func whole(files ...[]byte) (all []expected) {
	for _, data := range files {
		all = append(all, expected{data, nil})
	}
	return all
}

// packets returns the bytes that some packets of the largest size carry.
func packets(numbers ...int) (carried span.Set) {
	for _, n := range numbers {
		carried = carried.Add(int64(n*ccsds.MaxUserData-xrit.TransportHeaderSize), ccsds.MaxUserData)
	}
	return carried
}

// from returns the bytes from a packet to the end of any test file.
func from(packet int) span.Set { return span.Set{{Offset: packets(packet)[0].Offset, Length: 1 << 30}} }

// offsetAt returns the number of a file's bytes that come before one of its frames.
func offsetAt(frame int) int64 {
	const stride = ccsds.MaxUserData + ccsds.PacketOverhead
	air := frame * ccsds.ZoneSize
	return int64(air/stride*ccsds.MaxUserData + min(max(0, air%stride-ccsds.PacketHeaderSize), ccsds.MaxUserData) - xrit.TransportHeaderSize)
}

// inFrames returns the bytes that some of a file's frames carry.
func inFrames(numbers ...int) (carried span.Set) {
	for _, n := range numbers {
		carried = carried.Add(offsetAt(n), offsetAt(n+1)-offsetAt(n))
	}
	return carried
}

// fromFrame returns the bytes from a frame to the end of any test file.
func fromFrame(n int) span.Set { return span.Set{{Offset: offsetAt(n), Length: 1 << 30}} }

// without returns frames, less some of them.
func without(frames [][]byte, lost ...int) (rest [][]byte) {
	for i, frame := range frames {
		if !slices.Contains(lost, i) {
			rest = append(rest, frame)
		}
	}
	return rest
}

func (s *station) expect(t *testing.T, want ...expected) {
	t.Helper()
	if len(s.files) != len(want) {
		t.Fatalf("got %d files, want %d; %+v", len(s.files), len(want), s.Stats())
	}
	for i, w := range want {
		if holes := w.lost.Window(0, int64(len(w.data))); !slices.Equal(s.files[i].Missing, holes) {
			t.Fatalf("file %d lacks %v, want %v", i, s.files[i].Missing, holes)
		}
		if !agrees(s.files[i], w.data) {
			t.Errorf("file %d has wrong bytes", i)
		}
	}
}
