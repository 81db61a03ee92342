package ingest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

var one, two, three = segment(1), segment(2), segment(3)

func baseband(data []byte, format demod.Format, rate float64) *source.Stream {
	s := stream(source.Baseband, data)
	s.Format, s.Rate = format, rate
	return s
}

func TestEveryLayerGivesTheSameFiles(t *testing.T) {
	for format, kind := range map[string]source.Kind{"vcdu": source.VCDU, "cadu": source.CADU, "soft": source.Soft, "cs8": source.Baseband} {
		t.Run(format, func(t *testing.T) {
			signal := modulate.Config{EsN0: 7, Offset: 9000}
			s := baseband(transmit(t, synth.Config{Format: format, Lead: 30, Tail: 5, Signal: signal}, one, two), demod.CS8, 6e6)
			s.Kind = kind
			store, status := mustRun(t, s)
			store.expect(t, [][]byte{one, two})
			if status.Files.Complete != 2 || status.Frames.Good-status.Frames.Fill != 46 || status.Diagnosis() != "" || status.Locked {
				t.Errorf("%+v: %s", status, status.Diagnosis())
			}
			if sig := status.Signal; kind == source.Baseband && (math.Abs(sig.MeanEsN0-7) > 0.5 || math.Abs(sig.CarrierOffset-9000) > 100 || sig.Link != "hrit") {
				t.Errorf("signal: %+v", sig)
			}
			if _, err := json.Marshal(status); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestCountsAddUpOverStreams(t *testing.T) {
	var streams []*source.Stream
	for _, file := range [][]byte{one, two} {
		cadus := transmit(t, synth.Config{Format: "cadu", Tail: 2}, file)
		cadus[2000]++
		copy(cadus[12*1024+4:], noise(1, 1000))
		streams = append(streams, stream(source.CADU, cadus))
	}
	store, s := mustRun(t, streams...)
	store.expect(t, [][]byte{one, two}, 884, 884)
	if s.Frames.Failed != 2 || s.Frames.Good != 48 || s.Signal.BytesCorrected != 2 || s.Files.Damaged != 2 || s.Files.MissingBytes != 2*884 {
		t.Errorf("%+v, %+v", s, s.Signal)
	}
	wantText(t, s.Diagnosis(), "4% of the frames fail")
}

func TestFileContinuesIntoTheNextRecordingOnlyIfNothingIsMissing(t *testing.T) {
	frames := vcdus(t, one)
	store, _ := mustRun(t, stream(source.VCDU, frames[:12*frame+100]), stream(source.VCDU, frames[12*frame+100:]))
	store.expect(t, [][]byte{one})

	// The second recording has the same counts and length, but another file.
	store, _ = mustRun(t, stream(source.VCDU, frames[:12*frame]), stream(source.VCDU, vcdus(t, two)[14*frame:]))
	store.expect(t, [][]byte{one}, int64(len(one)-10584))
}

func TestBadInputsInAFolderAreSkipped(t *testing.T) {
	broken := &source.Stream{Kind: source.VCDU, Reader: io.MultiReader(bytes.NewReader(vcdus(t, two)), iotest.ErrReader(io.ErrNoProgress))}
	store, s := mustRun(t, nil, stream(source.XRIT, one), broken, stream(source.XRIT, noise(1, 99)),
		baseband(noise(1, 999), demod.CS8, 1), stream(source.XRIT, three), stream(source.VCDU, noise(1, 9999)))
	store.expect(t, [][]byte{one, two, three})
	if s.Files.Skipped != 5 {
		t.Errorf("%d inputs were skipped, want 5", s.Files.Skipped)
	}
}

func TestReadErrorFailsARecordingButKeepsItsFiles(t *testing.T) {
	frames := bytes.NewReader(vcdus(t, one)[:12*frame])
	store, _, err := run(t, Options{}, &source.Stream{Kind: source.VCDU, Reader: io.MultiReader(frames, iotest.ErrReader(io.ErrNoProgress))})
	if !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("error = %v", err)
	}
	store.expect(t, [][]byte{one}, int64(len(one)-10584))
}

func TestChannelsLeaveOutOnlyOtherImages(t *testing.T) {
	lrit := namedFile("IMG_FD_001_WV069_20240101_001000_01.lrit", 0, nil)
	text, odd := namedFile("ADD_ANT_001_20240101_001000_00.hrit", 0, nil), namedFile("../odd", 0, nil)
	all := slices.Concat(one, namedFile("IMG_FD_001_WV069_20240101_001000_01.hrit", 0, nil), lrit, text, odd)
	store, s, _ := run(t, Options{Channels: []string{"ir105", "Wv069-lrit"}}, stream(source.XRIT, all))
	store.expect(t, [][]byte{one, lrit, text, odd})
	if s.Files.Filtered != 1 {
		t.Errorf("%+v", s.Files)
	}

	_, s, err := run(t, Options{Channels: []string{"IR150"}}, stream(source.XRIT, one))
	if wantText(t, s.Diagnosis(), "--channels left out every file"); err != nil {
		t.Error(err)
	}
}

func TestKeyNumbersAreListed(t *testing.T) {
	_, s := mustRun(t, stream(source.XRIT, slices.Concat(namedFile("a", 112, nil), one, namedFile("b", 7, nil), namedFile("c", 112, nil))))
	if s.Files.Encrypted != 3 || !slices.Equal(s.KeyNumbers, []uint32{7, 112}) {
		t.Errorf("%d encrypted files name the keys %v", s.Files.Encrypted, s.KeyNumbers)
	}
}

func TestRecordingWaitsForRoomAsLongAsItMay(t *testing.T) {
	frames := vcdus(t, one, two, three)
	for patience, want := range map[time.Duration]error{0: nil, time.Hour: nil, time.Minute: index.ErrFull} {
		synctest.Test(t, func(t *testing.T) {
			store := &fakeStore{err: index.ErrFull}
			p := newPipeline(recording(stream(source.VCDU, frames)), Options{Patience: patience})
			done := make(chan error, 1)
			go func() { done <- p.Run(t.Context(), store) }()
			pause(300)
			wantText(t, p.Status().Diagnosis(), "the disk is full")
			store.fail(nil)
			if err := <-done; !errors.Is(err, want) {
				t.Errorf("with patience %v the error is %v", patience, err)
			} else if err == nil {
				store.expect(t, [][]byte{one, two, three})
			}
		})
	}
}

func TestFramesNeedsOnlyAFrame(t *testing.T) {
	fill := transmit(t, synth.Config{Format: "vcdu", Lead: 5})
	frames := func(s *source.Stream, fail error) (got []byte, err error) {
		err = newPipeline(recording(s), Options{}).Frames(t.Context(), func(vcdu []byte) error {
			got = append(got, vcdu...)
			return fail
		})
		return got, err
	}
	if got, err := frames(stream(source.VCDU, slices.Concat(noise(1, 3000), fill)), nil); err != nil || !bytes.Equal(got, fill) {
		t.Errorf("fill after junk gave %d bytes and %v", len(got), err)
	}
	if got, err := frames(stream(source.VCDU, fill), io.ErrShortWrite); !errors.Is(err, io.ErrShortWrite) || len(got) != frame {
		t.Errorf("a failing writer gave %d bytes and %v", len(got), err)
	}
	_, err := frames(stream(source.VCDU, noise(1, 16<<20)), nil)
	wantText(t, err, "no frame was received: wrong format")
	_, err = frames(stream(source.XRIT, one), nil)
	wantText(t, err, "have no frames")
}
