package packet

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

// Five packets in 42 frames. The packets end in frames 9, 18, 27, 37 and 41.
const size = 37000

var one, two, three = testFile(1, 1, 0, size), testFile(1, 2, 0, size), testFile(1, 3, 0, size)

func recount(frames [][]byte, first int) (changed [][]byte) {
	for i, frame := range frames {
		h, _ := ccsds.ParseFrameHeader(frame)
		h.Count = uint32(first + i)
		changed = append(changed, append(h.Append(nil), frame[ccsds.FrameHeaderSize:]...))
	}
	return changed
}

func TestPacketsMayEndAnywhereInAFrame(t *testing.T) {
	for n := 860; n < 890; n++ { // the next header ends, straddles and starts a frame
		for _, packed := range []bool{false, true} {
			a, first := &air{packed: packed}, testFile(1, 1, 0, n)
			for _, data := range [][]byte{first, two} {
				for f := a.start(data, 0, 0); a.step(f); { // APID 0 looks like padding
				}
			}
			s := receive(a.send())
			s.expect(t, whole(first, two)...)
			if st := s.Stats(); st.CRCFailed+st.Incomplete+st.Unplaced != 0 {
				t.Errorf("%d bytes: %+v", n, st)
			}
		}
	}
}

func TestHarmlessFaultsCostNothing(t *testing.T) {
	f := new(air).send(one, two)
	stray := recount([][]byte{append(slices.Clone(f[3][:8]), noise(ccsds.ZoneSize)...)}, 7777)
	wrongPointer := slices.Clone(f[18])
	wrongPointer[7] -= 20
	for name, frames := range map[string][][]byte{
		"frame count restarts":    slices.Concat(f[:14], recount(f[14:], 0)),
		"frame count jumps":       slices.Concat(f[:14], recount(f[14:], 5000)),
		"frame count wraps":       recount(f, 1<<24-14),
		"fill inside a packet":    slices.Concat(f[:14], [][]byte{fill(0), fill(1)}, f[14:]),
		"garbage inside a packet": slices.Concat(f[:14], cut(noise(3000*frameSize)), f[14:]),
		"stray frame of its own":  slices.Concat(f[:14], stray, stray, f[14:]),
		"frame sent twice":        slices.Concat(f[:19], f[18:]),
		"short replay":            slices.Concat(f[:16], f[12:]),
		"replay of packets":       slices.Concat(f[:33], f[5:]),
		"one old frame":           slices.Concat(f[:33], f[9:10], f[33:]),
		"wrong pointer":           slices.Concat(f[:18], [][]byte{wrongPointer}, f[19:]),
		"short frame":             slices.Concat(f[:14], [][]byte{f[14][:100]}, f[14:]),
		"version 0":               withHeader(f, 0x30, 0xc0),
	} {
		t.Run(name, func(t *testing.T) { receive(frames).expect(t, whole(one, two)...) })
	}
}

func TestAnotherSpacecraftIsReportedAndKept(t *testing.T) {
	frames := withHeader(new(air).send(one), 0x45, 0)
	s := receive(frames)
	s.expect(t, whole(one)...)
	if st := s.Stats(); st.Foreign != int64(len(frames)) || st.Ours || st.Spacecraft != 20 || st.Garbage != 0 {
		t.Errorf("%+v", st)
	}
}

func TestBadCRCCostsOnePacket(t *testing.T) {
	f := new(air).send(one, two)
	f[12][100]++
	s := receive(f)
	s.expect(t, expected{one, packets(1)}, expected{two, nil})
	if st := s.Stats(); st.CRCFailed != 1 || st.Packets != 9 {
		t.Errorf("%+v", st)
	}
}

func TestLengthThatContradictsThePointerCostsOnePacket(t *testing.T) {
	for _, length := range []uint16{100, 8000, 0xffff} {
		f := new(air).send(one, two)
		binary.BigEndian.PutUint16(f[9][ccsds.FrameHeaderSize+8198%ccsds.ZoneSize+4:], length)
		s := receive(f)
		if len(s.files) != 2 || !agrees(s.files[0], one) || s.files[0].Missing.Total() > ccsds.MaxUserData || len(s.files[1].Missing) > 0 {
			t.Errorf("a length of %d cost more than its packet: %+v", length, s.Stats())
		}
	}
}

func TestFileWithoutItsLengthAndNameIsCounted(t *testing.T) {
	s := receive(new(air).send(one, two)[3:])
	s.expect(t, whole(two)...)
	if st := s.Stats(); st.Headless != 1 || st.Unplaced != 4 {
		t.Errorf("%+v", st)
	}
}

func TestLossAcrossTwoFilesNeverJoinsThem(t *testing.T) {
	for _, a := range []*air{{}, {sequenceByFile: true}, {sequenceByFile: true, packed: true}} {
		f := a.send(one, two, three)
		for resume := 45; resume < 80; resume++ {
			receive(f[:22], f[resume:]).expect(t, expected{one, fromFrame(22)}, expected{three, nil})
		}
	}
}

func TestPacketSplicedToItsTwinIsNotPlaced(t *testing.T) {
	// The loss of one file's frames joins two packets within their common table.
	a, b := testFile(1, 1, 15000, size), testFile(1, 2, 15000, size)
	for _, restart := range []bool{false, true} {
		f := (&air{sequenceByFile: restart}).send(a, b)
		receive(f[:12], f[12+42:]).expect(t, expected{a, from(1)})
	}
}

func TestTwinInALaterObservationIsRetracted(t *testing.T) {
	head := new(air).send(one)[:12]
	longer, next := testFile(2, 1, 0, size+8), testFile(2, 2, 0, size)
	t.Run("by its length", func(t *testing.T) {
		receive(head, new(air).send(longer)[15:]).expect(t, expected{one, from(1)})
	})
	twin := new(air).send(testFile(2, 1, 0, size), next)
	t.Run("by the next name", func(t *testing.T) {
		receive(head, twin[15:]).expect(t, expected{one, from(1)}, expected{next, nil})
		receive(head, twin[15:39], twin[42:]).expect(t, expected{one, from(1)}, expected{next, nil})
	})
	t.Run("by the fill between", func(t *testing.T) {
		receive(head, slices.Repeat([][]byte{fill(1 << 20)}, 3000), twin[15:42]).expect(t, expected{one, fromFrame(12)})
	})
	t.Run("by a break", func(t *testing.T) {
		s := newStation().add(head)
		s.Break()
		s.add(twin[15:42]).Flush()
		s.expect(t, expected{one, fromFrame(12)})
	})
	t.Run("by the clock", func(t *testing.T) {
		s := newStation().add(head)
		for range ticksToReport + ticksToStrict {
			s.Tick()
		}
		s.add(twin[15:42]).Flush()
		s.expect(t, expected{one, fromFrame(12)})
	})
}

func TestGapInAnObservationsLastFileSurvivesTheNextObservation(t *testing.T) {
	last, first := testFile(1, 10, 0, size), testFile(2, 1, 0, size)
	f := new(air).send(last)
	receive(f[:12], f[13:39], new(air).send(first)).expect(t, expected{last, inFrames(12, 39, 40, 41)}, expected{first, nil})
}

func TestFileContinuesPastABreakIfNothingIsMissing(t *testing.T) {
	f := new(air).send(one)
	s := newStation().add(f[:14])
	s.Break()
	s.add(f[14:]).Flush()
	s.expect(t, whole(one)...)
}

func TestPacketLostBeforeFramingLeavesItsHole(t *testing.T) {
	a := new(air)
	f := a.start(one, 0, 6)
	a.step(f)
	f.rest, a.sequences[6] = f.rest[ccsds.MaxUserData:], 2
	for a.step(f) {
	}
	receive(a.frames).expect(t, expected{one, packets(1)})
}

func TestIdleFileIsEmittedAndMayStillContinue(t *testing.T) {
	f := new(air).send(one)
	s := newStation().add(f[:22])
	if name, done, total := s.Progress(); name != "IMG_FD_001_IR105_20240101_010000_01.hrit" || done != 2*8190-10 || total != size {
		t.Errorf("progress is %q, %d of %d", name, done, total)
	}
	for range 2 * ticksToSave {
		s.Tick()
	}
	s.expect(t, expected{one, fromFrame(22)})
	if _, _, total := s.Progress(); total != 0 {
		t.Error("an idle file is still in progress")
	}
	s.add(f[22:]).expect(t, expected{one, fromFrame(22)}, expected{one, nil})
}

// claim returns frames with the first packets of n files of the given length.
func claim(n int, length uint64) [][]byte {
	tp := xrit.File{Data: one[:xrit.PrimarySize]}.AppendTransport(nil)
	binary.BigEndian.PutUint64(tp[2:], length*8)
	a := new(air)
	for i := range n {
		a.put(1, ccsds.AppendPacket(nil, ccsds.PacketHeader{APID: uint16(i), First: true}, tp), &sentPacket{})
	}
	a.pad(1)
	return a.frames
}

func TestImpossibleFilesAreRefusedAndTheRestKept(t *testing.T) {
	huge := bytes.Clone(two)
	binary.BigEndian.PutUint64(huge[8:], 1<<63)
	s := receive(claim(1, 1<<60), new(air).send(one, huge, noise(20000), three))
	s.expect(t, whole(one, three)...)
	if st := s.Stats(); st.Refused != 3 || st.Headless != 0 {
		t.Errorf("%+v", st)
	}
}

func TestTinyInputCannotClaimGigabytes(t *testing.T) {
	var total, kept int64
	a := NewAssembler(func(f xrit.File) { total, kept = total+int64(len(f.Data)), kept+1 }, nil)
	for _, frame := range claim(1000, 16<<20) {
		if a.Add(frame); len(a.files) > maxFiles {
			t.Fatalf("%d files are open", len(a.files))
		}
	}
	a.Flush()
	if total > 2*xrit.MaxFileSize+1<<20 || kept+a.Stats().Refused != 1000 {
		t.Errorf("emitted %d bytes in %d files, and refused %d", total, kept, a.Stats().Refused)
	}
}

func TestPaddingThatTheLengthsLeaveOutIsKept(t *testing.T) {
	data := testFile(1, 1, 0, size)
	primary, _ := xrit.ParsePrimary(data)
	padded := slices.Concat(data, noise(int(-primary.DataLength()&7)))
	receive(new(air).send(padded)).expect(t, whole(padded)...)

	a := new(air)
	f := a.start(padded, 0, 6)
	binary.BigEndian.PutUint64(f.rest[2:], size*8)
	for a.step(f) {
	}
	receive(a.frames[:12], a.frames[13:]).expect(t, expected{padded, inFrames(12)})
}

// FuzzAssembler reads its input as packets, so that the CRC is no obstacle:
// flags, count, length, frames to lose, and the data. The flags may also lengthen
// a packet, and lose a frame of it.
func FuzzAssembler(f *testing.F) {
	tp := xrit.File{Data: testFile(1, 1, 0, 100)}.AppendTransport(nil)
	f.Add(slices.Concat([]byte{1, 0, 40, 0}, tp[:40], []byte{0, 1, 40, 1}, tp[40:80], []byte{2, 2, 30, 0}, tp[80:]))
	f.Fuzz(func(t *testing.T, input []byte) {
		a := NewAssembler(func(f xrit.File) {
			if len(f.Data) > xrit.MaxFileSize+7 || !agrees(f, f.Data) || !slices.Equal(f.Missing, f.Missing.Window(0, int64(len(f.Data)))) {
				t.Fatalf("a file of %d bytes has the holes %v", len(f.Data), f.Missing)
			}
		}, nil)
		a.holes.Spend(2*xrit.MaxFileSize - 1<<18) // to keep it quick
		sender := new(air)
		for rest := input; len(rest) >= 4; {
			h := ccsds.PacketHeader{APID: uint16(rest[0] >> 6), First: rest[0]&1 != 0, Last: rest[0]&2 != 0, Sequence: uint16(rest[1])}
			data := rest[4:min(len(rest), 4+int(rest[2]))]
			filler := make([]byte, []int{0, 0, 2000, ccsds.MaxUserData - len(data)}[rest[0]>>3&3])
			sender.put(0, ccsds.AppendPacket(nil, h, slices.Concat(data, filler)), &sentPacket{})
			if rest[0]&4 != 0 && len(sender.frames) > 0 {
				sender.frames = sender.frames[:len(sender.frames)-1]
			}
			if rest[3] > 0 {
				sender.pad(0)
				sender.channels[0].count += uint32(rest[3] - 1)
			}
			rest = rest[4+len(data):]
		}
		raw := slices.Concat(fill(0)[:1], input, make([]byte, frameSize))
		for _, frame := range slices.Concat(sender.send(), cut(raw)) {
			a.AddVerified(frame)
		}
		a.Flush()
	})
}

func BenchmarkAssembler(b *testing.B) {
	frames := new(air).send(testFile(1, 1, 20000, 8<<20))
	a := NewAssembler(func(xrit.File) {}, nil)
	b.SetBytes(int64(len(frames) * frameSize))
	for b.Loop() {
		for _, frame := range frames {
			a.Add(frame)
		}
	}
}

func TestAPIDsThatTakeTurnsAtOneCount(t *testing.T) {
	a := &air{sharedSequence: true}
	for f, g := a.start(one, 0, 6), a.start(two, 0, 12); ; {
		if a.step(f); !a.step(g) {
			break
		}
	}
	receive(a.frames).expect(t, whole(one, two)...)
	// The lost packet is the second file's, but the counts cannot tell whose.
	receive(a.frames[:30], a.frames[31:]).expect(t, expected{one, from(1)}, expected{two, from(1)})
}

func TestAPIDsThatTakeTurnsWithTheirOwnCounts(t *testing.T) {
	a := new(air)
	for f, g := a.start(one, 0, 6), a.start(two, 0, 12); ; {
		if a.step(f); !a.step(g) {
			break
		}
	}
	receive(a.frames[:30], a.frames[31:]).expect(t, expected{one, nil}, expected{two, span.Set{{Offset: 10100, Length: 6270}}})
}
