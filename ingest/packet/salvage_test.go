package packet

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/internal/ccsds"
)

func receiveVerified(runs ...[][]byte) *station {
	s := newStation()
	for _, frame := range slices.Concat(runs...) {
		s.AddVerified(frame)
	}
	s.Flush()
	return s
}

func TestAnyOneFrameCostsOnlyItsOwnBytes(t *testing.T) {
	f := new(air).send(one)
	for lost := 1; lost < len(f); lost++ { // the first has both length and name
		receive(without(f, lost)).expect(t, expected{one, inFrames(lost)})
	}
}

func TestAnyTwoFramesCostOnlyTheirOwnBytes(t *testing.T) {
	f := new(air).send(one, two)
	for i := 1; i < 42; i++ {
		for j := i + 1; j < 42; j++ {
			receive(without(f, i, j)).expect(t, expected{one, inFrames(i, j)}, expected{two, nil})
		}
	}
}

func TestFileNeedsNoWholePacketIfItsFramesAreVerified(t *testing.T) {
	lost := []int{3, 9, 12, 18, 27, 30, 37, 39} // with every header but the first
	f := without(new(air).send(one), lost...)
	receiveVerified(f).expect(t, expected{one, inFrames(lost...)})
	receive(f).expect(t)
}

func TestBareFramesAreNotTrustedAfterABadCRC(t *testing.T) {
	f := new(air).send(one, two)
	f[30][100]++
	f = without(f, 12, 42+12)
	receive(f).expect(t, expected{one, packets(1, 3)}, expected{two, packets(1)})
	receiveVerified(f).expect(t, expected{one, span.Of(append(inFrames(12), packets(3)...)...)}, expected{two, inFrames(12)})
}

func TestPacketThatWasSavedInPartAndThenFailsItsCRCIsAHole(t *testing.T) {
	f := new(air).send(one)
	f[10][100]++
	s := receiveVerified()
	for i, frame := range f {
		if s.AddVerified(frame); i == 14 {
			s.Break()
		}
	}
	s.Flush()
	s.expect(t, expected{one, from(1)})
}

func TestFrameThatWasCutShortIsNotTrusted(t *testing.T) {
	f := new(air).send(one, two)
	s := newStation()
	aligner := NewAligner(func(vcdu []byte) error { s.Add(vcdu); return nil })
	aligner.Slipped = s.Slip
	_, _ = aligner.Write(slices.Concat(bytes.Join(f[:12], nil), f[12][:500], bytes.Join(without(f, 42+12)[15:], nil)))
	_ = aligner.Flush()
	s.Flush()
	s.expect(t, expected{one, packets(1)}, expected{two, inFrames(12)})
}

func TestHolesStayWithinTheStoresLimit(t *testing.T) {
	large := testFile(1, 1, 0, 9<<20)
	var odd [][]byte
	f := new(air).send(large)
	for i, frame := range f {
		if i%2 == 0 || i > len(f)-20 {
			odd = append(odd, frame)
		}
	}
	got := receiveVerified(odd).files[0]
	if n := len(got.Missing); n > maxHoles || n < maxHoles-2 || !agrees(got, large) {
		t.Errorf("the file has %d holes, or wrong bytes", n)
	}
}

func TestBytesAfterAGapWaitForConfirmation(t *testing.T) {
	f := new(air).send(one, two)
	start := without(f[:30], 12)
	t.Run("none", func(t *testing.T) { receive(start).expect(t, expected{one, fromFrame(12)}) })
	kept := span.Of(append(inFrames(12), fromFrame(30)...)...)
	t.Run("the next name", func(t *testing.T) { receive(start, f[42:]).expect(t, expected{one, kept}, expected{two, nil}) })
	t.Run("the next name, long after", func(t *testing.T) {
		s := newStation().add(start)
		for range 2 * ticksToStrict {
			s.Tick()
		}
		s.add(f[42:]).expect(t, expected{one, fromFrame(12)}, expected{one, kept}, expected{two, nil})
	})
	t.Run("not a name that is played again", func(t *testing.T) {
		receive(start, new(air).send(two)).expect(t, expected{one, fromFrame(12)}, expected{two, nil})
	})
	t.Run("not the header of the packet that the gap is in", func(t *testing.T) {
		twin := new(air).send(testFile(2, 1, 0, size+8), testFile(2, 2, 5000, size))
		for _, resume := range [][][]byte{twin[39:43], without(twin[:43], 41)[39:]} {
			if got := receive(f[:38], resume).files[0]; !agrees(got, one) {
				t.Errorf("a file with the holes %v has wrong bytes", got.Missing)
			}
		}
	})
}

// Where the count runs on and the bytes are the common table, not even a CRC fails.
func TestGapWithoutTraceDoesNotGiveOneFileAnothersLength(t *testing.T) {
	b := newBroadcast(multiplex(t, madeObservation(1, "IR105")), multiplex(t, madeObservation(2, "IR105")))
	for lost := 85; lost < 200; lost++ { // of the second segment, and beyond
		const cutAt = 85 + 12
		b.check(t, lost, without(slices.Concat(b.observations[0][:cutAt], b.observations[1][cutAt:220]), lost))
	}
}

func TestNeighboursSupplyOnlyTheNameOrTheHeadersLength(t *testing.T) {
	files := madeObservation(1, "IR105", "IR123")
	var byTurns [][]byte
	for i := range 5 {
		byTurns = append(byTurns, files[i], files[5+i])
	}
	for _, order := range [][][]byte{files, byTurns} {
		a := new(air)
		frames := slices.Concat(a.send(order...), new(air).send(madeObservation(2, "IR105")[0]))
		for _, sent := range a.sent {
			original, _ := sent.Headers()
			name := span.Range{Offset: int64(bytes.Index(sent.Data, []byte("IMG_")) - recordPrefix), Length: int64(recordPrefix + len(original.Annotation))}
			for frame, supplied := range map[int]span.Range{0: {Length: xrit.PrimaryLayoutSize}, 17: name} {
				want := inFrames(frame).Intersect(span.Set{supplied}.Invert(int64(len(sent.Data))))
				if !slices.ContainsFunc(receive(without(frames, sent.packets[0].frames[0]+frame)).files, func(f xrit.File) bool {
					h, err := f.Headers()
					return err == nil && h.Annotation == original.Annotation && agrees(f, sent.Data) && slices.Equal(f.Missing, want)
				}) {
					t.Errorf("%s without frame %d is absent, or does not lack just %v", original.Annotation, frame, want)
				}
			}
		}
	}
}

func TestNameIsNotGuessed(t *testing.T) {
	files := madeObservation(1, "IR105")
	otherTable := bytes.Replace(files[1], []byte("1:=IR105"), []byte("1:=IR123"), 1)
	for what, order := range map[string][][]byte{
		"two numbers are free": {files[0], files[1], files[3]},
		"another table":        {files[0], otherTable, files[2]},
		"another observation":  {files[0], files[1], madeObservation(2, "IR105")[2]},
	} {
		a := new(air)
		frames := a.send(order...)
		for _, f := range receive(without(frames, a.sent[1].packets[0].frames[0]+17)).files {
			if h, _ := f.Headers(); len(f.Missing) > 0 && h.Annotation != "" {
				t.Errorf("%s: a file was named %s", what, h.Annotation)
			}
		}
	}
}

func TestNameAfterAGapDoesNotVouchForTheLengthBeforeIt(t *testing.T) {
	const table = 15000
	b := newBroadcast(new(air).send(testFile(1, 1, table, size)), new(air).send(testFile(2, 1, table, size+8), testFile(2, 2, 0, size)))
	f, twin := b.observations[0], b.observations[1]
	b.check(t, 0, slices.Concat(f[:5], twin[7:30], twin[42:]))
	b.check(t, 1, slices.Concat(f[:12], twin[12:22], twin[23:]))
}

// remade returns a segment with other headers, and a data field of another length.
func remade(data []byte, length int, change func(*xrit.Headers)) []byte {
	h, _ := xrit.Parse(data, nil)
	change(h)
	remade, _ := h.Encode(append([]byte{0xff}, noise(length-1)...))
	return remade
}

func TestClearFileIsNotConfirmedByALengthWithPadding(t *testing.T) {
	same := func(*xrit.Headers) {}
	twin := remade(madeObservation(2, "IR105")[0], 50008, same)
	twin[30000]++
	b := newBroadcast(new(air).send(remade(madeObservation(1, "IR105")[0], 50001, same)), new(air).send(twin))
	b.check(t, 0, slices.Concat(b.observations[0][:25], b.observations[1][26:]))
}

func TestLayoutIsNotTakenFromANeighbourThatDiffers(t *testing.T) {
	files := madeObservation(1, "IR105")
	for what, change := range map[string]func(*xrit.Headers){
		"in its table":       func(h *xrit.Headers) { h.DataFunction = strings.ReplaceAll(h.DataFunction, "5", "6") },
		"by one record less": func(h *xrit.Headers) { h.Quality = "" },
	} {
		a := new(air)
		frames := a.send(remade(files[0], 20000, change), files[1])
		if s := receive(without(frames, a.sent[1].packets[0].frames[0])); len(s.files) != 1 || s.Stats().Headless != 1 {
			t.Errorf("%s: %d files; %+v", what, len(s.files), s.Stats())
		}
	}
}

// After 442 packets, one ends with a frame, and the counts run on into the next file.
func TestFileWithoutALengthDoesNotRunIntoTheNext(t *testing.T) {
	const long = 442*ccsds.MaxUserData - xrit.TransportHeaderSize
	a := new(air)
	b := newBroadcast(a.send(testFile(1, 1, 2000, size), testFile(1, 2, 2000, long), testFile(1, 3, 2000, size), testFile(1, 4, 2000, size)))
	f, third := b.observations[0], a.sent[2].packets[0].frames[0]
	b.check(t, 0, slices.Concat(f[:42], f[43:third-12], f[third+5:]))
}
