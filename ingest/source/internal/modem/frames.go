package modem

import (
	"bytes"
	"slices"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link"
)

var markers = [][]byte{{0x1a, 0xcf, 0xfc, 0x1d}, {0xe5, 0x30, 0x03, 0xe2}} // upright, inverted

// markerIn returns where the first CADU starts in data, or -1.
func markerIn(data []byte) int {
	for _, marker := range markers {
		if at := bytes.Index(data, marker); at >= 0 {
			return at
		}
	}
	return -1
}

// header reads the header of one of the satellite's VCDUs, if data starts with one.
// Its flags, in the sixth byte, are zero.
func header(data []byte) (ccsds.FrameHeader, bool) {
	h, ok := ccsds.ParseFrameHeader(data)
	return h, ok && h.Master.Ours() && data[5] == 0
}

// wholeFrames returns the size of the frames that fill a datagram exactly, or 0.
func wholeFrames(datagram []byte) int {
	switch {
	case len(datagram) == 0:
	case len(datagram)%link.CADUSize == 0 && markerIn(datagram) == 0:
		return link.CADUSize
	case len(datagram)%link.VCDUSize == 0:
		if _, ok := header(datagram); ok {
			return link.VCDUSize
		}
	}
	return 0
}

// frameSize returns the size of the frames in a sender's first datagrams, or 0.
func frameSize(datagrams [][]byte) int {
	if size := wholeFrames(datagrams[len(datagrams)-1]); size != 0 {
		return size
	}
	// A CADU holds a VCDU, so there must be enough to have shown two markers.
	const enough = 4 * link.CADUSize
	data := bytes.Join(datagrams, nil)
	if len(data) < enough {
		return 0
	}
	if first := markerIn(data); first >= 0 {
		if next := markerIn(data[first+1:]); next+1 >= link.CADUSize {
			return link.CADUSize
		}
	}
	var j joiner
	var frames []byte
	for _, datagram := range datagrams {
		frames = j.add(frames, datagram)
	}
	if len(frames) >= 2*link.VCDUSize {
		return link.VCDUSize
	}
	return 0
}

// A joiner finds the VCDUs in datagrams, which may hold several, parts of them,
// or other bytes between them.
//
// A VCDU has no check of its own, and a lost datagram can leave the start of one
// joined to the end of another. So one that was in parts counts only once the
// next header has come where it should, with the count that it should have.
type joiner struct {
	rest []byte // of earlier datagrams
}

// add appends to frames those that a datagram completes.
func (j *joiner) add(frames, datagram []byte) []byte {
	joint, at := len(j.rest), 0
	j.rest = append(j.rest, datagram...)
	data := j.rest
	for at+link.VCDUSize <= len(data) {
		end := at + link.VCDUSize
		h, ok := header(data[at:])
		if ok && at < joint {
			if end+ccsds.FrameHeaderSize > len(data) {
				break
			}
			next, found := header(data[end:])
			ok = found && (next.Channel != h.Channel || h.Channel == ccsds.FillChannel || next.Count == h.NextCount())
		}
		if ok {
			frames, at = append(frames, data[at:end]...), end
		} else {
			at++
		}
	}
	j.rest = slices.Delete(data, 0, at)
	return frames
}

// flush appends the last frame, if the datagrams stopped exactly at its end.
func (j *joiner) flush(frames []byte) []byte {
	if len(j.rest) == link.VCDUSize {
		frames, j.rest = append(frames, j.rest...), j.rest[:0]
	}
	return frames
}
