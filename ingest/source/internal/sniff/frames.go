// Package sniff tells what a stream holds from its first bytes.
package sniff

import (
	"bytes"
	"encoding/binary"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link"
)

// XRIT reports whether head starts with header records that add up to the
// length that the first declares. If ended, the stream stops with head, perhaps
// among them.
func XRIT(head []byte, ended bool) bool {
	const recordHeaderSize = 3
	primary, err := xrit.ParsePrimary(head)
	if err != nil || primary.HeaderLength > xrit.MaxHeaderSize {
		return false
	}
	at, end := xrit.PrimarySize, int(primary.HeaderLength)
	for at < end {
		if at+recordHeaderSize > len(head) {
			return ended
		}
		length := int(binary.BigEndian.Uint16(head[at+1:]))
		if length < recordHeaderSize {
			return false
		}
		at += length
	}
	return at == end
}

// CADU returns where a CADU starts in head, if another follows it.
func CADU(head []byte) (start int, ok bool) {
	for _, marker := range [][]byte{{0x1a, 0xcf, 0xfc, 0x1d}, {0xe5, 0x30, 0x03, 0xe2}} { // upright, inverted
		for at := 0; at+link.CADUSize < len(head); at++ {
			i := bytes.Index(head[at:len(head)-link.CADUSize], marker)
			if i < 0 {
				break
			}
			if at += i; bytes.HasPrefix(head[at+link.CADUSize:], marker) {
				return at, true
			}
		}
	}
	return 0, false
}

// VCDU returns where a run of bare frames starts in head. If ended, the stream
// stops with head, which may then hold a single frame.
func VCDU(head []byte, ended bool) (start int, ok bool) {
	for at := 0; at+ccsds.FrameHeaderSize <= len(head); at++ {
		if head[at+5] != 0 { // as in run, but quicker
			continue
		}
		// Quiet samples can pass for a few headers, but hardly for GK-2A's.
		const ours, others = 3, 8
		n, master := run(head[at:], others)
		toTheEnd := ended && at == 0 && n > 0 && n*link.VCDUSize+ccsds.FrameHeaderSize > len(head)
		if n == others || master.Ours() && (n >= ours || toTheEnd) {
			return at, true
		}
	}
	return 0, false
}

// run counts the headers that follow on from each other, up to a limit.
func run(data []byte, limit int) (n int, master ccsds.Master) {
	var previous ccsds.FrameHeader
	counted := false // a frame count has been seen to go up
	for ; n < limit && n*link.VCDUSize+ccsds.FrameHeaderSize <= len(data); n++ {
		frame := data[n*link.VCDUSize:]
		h, ok := ccsds.ParseFrameHeader(frame)
		if !ok || frame[5] != 0 || h.Master.Version() != 1 && !h.Master.Ours() || n > 0 && h.Master != previous.Master {
			break
		}
		if n > 0 && h.Channel == previous.Channel {
			next := h.Count == previous.NextCount()
			if counted = counted || next; !next && h.Channel != ccsds.FillChannel {
				break
			}
		}
		previous = h
	}
	if !counted && !previous.Master.Ours() {
		return 0, 0
	}
	return n, previous.Master
}

// MarkedFrames is how many frames [Soft] needs, and [Frames] judges by.
const MarkedFrames = 3

// Soft reports whether head holds soft symbols.
func Soft(head []byte) bool {
	if len(head) < MarkedFrames*link.FrameBits {
		return false
	}
	soft := make([]int8, len(head))
	for i, b := range head {
		soft[i] = int8(b)
	}
	_, ok := Frames(soft)
	return ok
}

// Frames reports whether soft symbols hold frame markers at the right spacing, or
// a good frame, and the share of wrong bits in those frames. It is a half for one
// that fails or is missing.
func Frames(soft []int8) (wrong float64, ok bool) {
	framer, block := link.NewFramer(link.Params{}), new(link.Block)
	var decoder *link.Decoder
	var frame link.Frame
	marked := 0
	wrong = 0.5
	framer.Write(soft)
	for framer.Flush(); marked < MarkedFrames && framer.Next(block); {
		if decoder == nil {
			decoder = link.NewDecoder()
		}
		if decoder.Decode(block, link.Quick, &frame); frame.Outcome != link.Noise {
			marked++
		}
		if frame.Outcome == link.Good {
			wrong, ok = wrong-(0.5-float64(frame.BitErrors)/float64(max(frame.BitsChecked, 1)))/MarkedFrames, true
		}
	}
	return wrong, ok || marked == MarkedFrames
}
