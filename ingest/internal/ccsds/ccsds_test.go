package ccsds

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func crcByBits(data []byte) uint16 {
	crc := uint16(0xffff)
	for _, b := range data {
		for bit := 7; bit >= 0; bit-- {
			feedback := crc>>15 ^ uint16(b>>bit&1)
			crc = crc<<1 ^ feedback*0x1021
		}
	}
	return crc
}

func TestCRCHasTheCatalogueCheckValue(t *testing.T) {
	if got := CRC([]byte("123456789")); got != 0x29b1 {
		t.Errorf("CRC = %#x, want 0x29b1", got)
	}
}

func TestCRCByWordsEqualsTheDefinition(t *testing.T) {
	data := make([]byte, 1<<16)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	lengths := []int{8184, 8190, 8191, 8192, 8193, 8192 + 255, 8192 + 256, 1 << 16}
	for n := range 600 {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		if got, want := CRC(data[:n]), crcByBits(data[:n]); got != want {
			t.Errorf("%d bytes: CRC = %#x, want %#x", n, got, want)
		}
	}
}

func TestHeadersMatchThoseOnTheAir(t *testing.T) {
	frame := []byte{0x70, 0xc9, 0xc4, 0x69, 0x7b, 0x00, 0x07, 0xff}
	h, ok := ParseFrameHeader(frame)
	if want := (FrameHeader{GK2A, 9, 0xc4697b, NoHeader}); !ok || h != want || !bytes.Equal(h.Append(nil), frame) {
		t.Errorf("frame header = %+v, %v, want %+v", h, ok, want)
	}
	packet := []byte{0x09, 0x20, 0x72, 0x42, 0x1f, 0xff}
	p := ParsePacketHeader(packet)
	if want := (PacketHeader{APID: 288, First: true, Sequence: 12866}); p != want || PacketSize(packet) != 8198 {
		t.Errorf("packet header = %+v, size %d, want %+v", p, PacketSize(packet), want)
	}
	if got := AppendPacket(nil, p, make([]byte, MaxUserData)); !bytes.HasPrefix(got, packet) {
		t.Errorf("packet starts % x, want % x", got[:6], packet)
	}
}

func BenchmarkCRC(b *testing.B) {
	data := make([]byte, MaxUserData)
	for name, crc := range map[string]func([]byte) uint16{
		"words": CRC,
		"bytes": func(data []byte) uint16 { return crcByBytes(0xffff, data) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(MaxUserData)
			for b.Loop() {
				crc(data)
			}
		})
	}
}
