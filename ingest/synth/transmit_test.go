package synth

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/packet"
)

func each(files ...xrit.File) iter.Seq2[xrit.File, error] {
	return func(yield func(xrit.File, error) bool) {
		for _, f := range files {
			if !yield(f, nil) {
				return
			}
		}
	}
}

func transmitted(t *testing.T, c Config, files ...xrit.File) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Transmit(t.Context(), &out, each(files...), c); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func sized(fileType uint8, size int) xrit.File {
	data, _ := (&xrit.Headers{Primary: xrit.Primary{FileType: fileType}}).Encode(bytes.Repeat([]byte{0xa5}, size-xrit.PrimarySize))
	return xrit.File{Counter: uint16(size), Data: data}
}

func TestFramesEqualTheReferenceTransmitters(t *testing.T) {
	refsignal := testenv.Refsignal(t)
	paths, _ := filepath.Glob(testenv.Shared(t, "data/coms-lrit") + "/IMG_ENH*_0[13].lrit")
	var files []xrit.File
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, xrit.File{Data: data})
	}
	for _, format := range []string{"vcdu", "cadu"} {
		want, err := exec.Command(refsignal, append([]string{"-format", format, "-drop", "0,77"}, paths...)...).Output()
		if err != nil {
			t.Fatal(err)
		}
		if got := transmitted(t, Config{Format: format, Lead: 60, Tail: 20, Drop: []int{0, 77}}, files...); !bytes.Equal(got, want) {
			t.Errorf("%s: the %d bytes differ from the reference's %d", format, len(got), len(want))
		}
	}
}

func TestFilesSurviveAtEveryBoundary(t *testing.T) {
	var sent, got []xrit.File
	for _, around := range []int{866, 8180} { // one fills a frame, the other a packet
		for size := around - 9; size < around+9; size++ {
			sent = append(sent, sized(uint8(size%2*xrit.FileText), size))
		}
	}
	a, progress := packet.NewAssembler(func(f xrit.File) { got = append(got, f) }, nil), 0
	c := Config{Format: "VCDU", Lead: 3, Tail: 2, Progress: func(files int) { progress = files }}
	for frame := range slices.Chunk(transmitted(t, c, sent...), link.VCDUSize) {
		a.Add(frame)
	}
	if !slices.EqualFunc(got, sent, func(f, g xrit.File) bool { return f.Counter == g.Counter && bytes.Equal(f.Data, g.Data) }) {
		t.Errorf("the %d files received differ from the %d sent", len(got), len(sent))
	}
	if a.Stats().Fill != 5 || progress != len(sent) {
		t.Errorf("%d fill frames, and progress to %d files", a.Stats().Fill, progress)
	}
}

func TestTransmitStopsAtTheFirstFault(t *testing.T) {
	for _, c := range []Config{{Format: "mp3"}, {Format: "vcdu", Lead: -1}} {
		if c.Check() == nil || Transmit(t.Context(), io.Discard, each(), c) == nil {
			t.Errorf("%+v is accepted", c)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Transmit(ctx, io.Discard, each(sized(0, 99)), Config{Format: "cs8"}); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
	if err := Transmit(t.Context(), io.Discard, Observation(Scene{Size: 7}), Config{Format: "vcdu"}); err == nil {
		t.Error("the error of the files is lost")
	}
}
