package ebcot

import "math/bits"

// Encoder holds working memory. The zero value is ready.
type Encoder struct {
	grid
	mq         mqEncoder
	contexts   contexts
	table      *significanceTable
	plane      int
	magnitudes [maxCells][64]uint32 // with the sign in bit 31
}

// Encode codes every pass of a block in the plain style, as one segment. The
// rows of src lie stride apart.
func (e *Encoder) Encode(src []int32, width, height, stride int, band Band) (segment []byte, planes int) {
	e.reset(width, height, false)
	var all uint32
	for y := range height {
		for x, v := range src[y*stride:][:width] {
			all |= uint32(max(v, -v))
			cell := y/cellHeight*(int(e.stride)-1) + x/cellWidth
			e.magnitudes[cell][centre+x%cellWidth*column+y%cellHeight] = uint32(max(v, -v)) | uint32(v)&(1<<31)
		}
	}
	if all == 0 {
		return nil, 0
	}
	e.mq, e.contexts, e.table = mqEncoder{a: 0x8000, count: 12, out: []byte{0}}, initialContexts, &significanceTables[band]
	planes = bits.Len32(all)
	for e.plane = planes - 1; e.plane >= 0; e.plane-- {
		for _, pass := range [...]func(*Encoder, *[64]uint32, cell){(*Encoder).propagate, (*Encoder).refine, (*Encoder).cleanUp} {
			for i, c := range e.cells {
				pass(e, &e.magnitudes[i], c)
			}
		}
	}
	return e.mq.flush(), planes
}

func (e *Encoder) bit(values *[64]uint32, shift uint) uint64 {
	return uint64(values[shift+centre] >> e.plane & 1)
}

func (e *Encoder) put(context uint8, bit uint64) { e.mq.encode(&e.contexts[context], bit) }

// significance codes whether a coefficient becomes significant, and then its sign.
func (e *Encoder) significance(values *[64]uint32, c cell, shift uint, framed uint64) (significant, negative uint64) {
	significant = e.bit(values, shift)
	if e.put(e.table[aroundIndex(framed>>shift)], significant); significant == 0 {
		return 0, 0
	}
	return 1, e.sign(values, c, shift, framed)
}

func (e *Encoder) sign(values *[64]uint32, c cell, shift uint, framed uint64) uint64 {
	negative := uint64(values[shift+centre] >> 31)
	coding := signTable[signIndex(framed>>shift, e.framed(&e.negative, c.at)>>shift)]
	e.put(coding>>1, negative^uint64(coding&1))
	return negative
}

func (e *Encoder) propagate(values *[64]uint32, c cell) {
	e.eachPropagated(c, func(shift uint, framed uint64) (uint64, uint64) { return e.significance(values, c, shift, framed) })
}

func (e *Encoder) refine(values *[64]uint32, c cell) {
	candidates, again := e.significant[c.at]&^e.visited[c.at], e.refined[c.at]
	touched := touching(e.framed(&e.significant, c.at)) &^ again
	for e.refined[c.at] = candidates; candidates != 0; candidates &= candidates - 1 {
		shift := first(candidates)
		e.put(uint8(refinementContext+again>>centre>>shift&1*2+touched>>centre>>shift&1), e.bit(values, shift))
	}
}

func (e *Encoder) cleanUp(values *[64]uint32, c cell) {
	candidates, framed := c.valid&^(e.significant[c.at]|e.visited[c.at]), e.framed(&e.significant, c.at)
	for whole := wholeColumns(candidates); candidates != 0; {
		shift := first(candidates)
		var significant, negative uint64
		if framed>>shift&columnsMask != 0 || whole>>centre>>shift&1 == 0 {
			significant, negative = e.significance(values, c, shift, framed)
		} else {
			zeros := uint(0)
			for zeros < cellHeight-1 && e.bit(values, shift+zeros) == 0 {
				zeros++
			}
			shift += zeros
			significant = e.bit(values, shift)
			if e.put(runContext, significant); significant != 0 {
				e.put(uniformContext, uint64(zeros>>1))
				e.put(uniformContext, uint64(zeros&1))
				negative = e.sign(values, c, shift, framed)
			}
		}
		candidates &^= 2<<centre<<shift - 1
		framed |= significant << centre << shift
		e.negative[c.at] |= negative << centre << shift
	}
	e.significant[c.at] = framed & inner
}

// mqEncoder is C.2. The first byte of out is not part of the segment.
type mqEncoder struct {
	a, c, count uint32
	out         []byte
}

func (m *mqEncoder) encode(cx *context, bit uint64) {
	qe, lps := uint32(*cx>>registerShift), uint64(*cx)&1 != bit
	if m.a -= qe; lps == (m.a < qe) {
		m.c += qe
	} else {
		m.a = qe
	}
	if lps {
		*cx = successors[uint8(*cx)].lps
	} else if m.a < 0x8000 {
		*cx = successors[uint8(*cx)].mps
	}
	for m.a < 0x8000 {
		if m.a, m.c, m.count = m.a<<1, m.c<<1, m.count-1; m.count == 0 {
			m.emit()
		}
	}
}

// emit is BYTEOUT.
func (m *mqEncoder) emit() {
	const carry = 1 << 27
	last := &m.out[len(m.out)-1]
	if *last != 0xff && m.c >= carry {
		*last++
		m.c -= carry
	}
	if m.count = 8; *last == 0xff {
		m.count = 7
	}
	m.out = append(m.out, byte(m.c>>(27-m.count)))
	m.c &= 1<<(27-m.count) - 1
}

func (m *mqEncoder) flush() []byte {
	limit := m.c + m.a
	if m.c |= 0xffff; m.c >= limit {
		m.c -= 0x8000
	}
	for range 2 {
		m.c <<= m.count
		m.emit()
	}
	if m.out[len(m.out)-1] == 0xff {
		return m.out[1 : len(m.out)-1]
	}
	return m.out[1:]
}
