package packet

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func cut(stream []byte) [][]byte { return slices.Collect(slices.Chunk(stream, frameSize)) }

func TestCapturesGiveExactlyTheirListedFiles(t *testing.T) {
	for capture, garbage := range map[string]int64{"data/gk2a-lrit/20190722": 0, "data/coms-vcdu/20190707": 1809} {
		s := receive(cut(readFile(t, testenv.Shared(t, capture+".vcdu"))))
		var got []string
		for _, f := range s.files {
			h, err := f.Headers()
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, fmt.Sprintf("%x  %s", sha256.Sum256(f.Data), h.Annotation))
		}
		want := strings.Split(strings.TrimSpace(string(readFile(t, testenv.Shared(t, capture+".sha256")))), "\n")
		if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: got %d files that differ from the %d listed", capture, len(got), len(want))
		}
		if st := s.Stats(); st.Garbage != garbage || st.CRCFailed+st.Foreign+st.Unplaced+st.Refused != 0 {
			t.Errorf("%s: %+v, want %d garbage frames and no other fault", capture, st, garbage)
		}
	}
}

func TestReferenceTransmitterWithDrops(t *testing.T) {
	refsignal := testenv.Refsignal(t)
	paths, _ := filepath.Glob(testenv.Shared(t, "data/coms-lrit") + "/IMG_FD*_0[123].lrit")
	a, b, c := readFile(t, paths[0]), readFile(t, paths[1]), readFile(t, paths[2])
	// Each file is 60 packets in 554 frames, or in 553.1 if packed.
	for _, tc := range []struct {
		flags string
		want  []expected
	}{
		{"-packed", whole(a, b, c)},
		{"-drop 12,500", []expected{{a, inFrames(12, 500)}, {b, nil}, {c, nil}}},
		{"-drop 9", []expected{{a, inFrames(9)}, {b, nil}, {c, nil}}},
		{"-drop 553,555", []expected{{a, inFrames(553)}, {b, inFrames(1)}, {c, nil}}},
		{"-packed -drop 18,551", []expected{{a, inFrames(18, 551)}, {b, nil}, {c, nil}}},
	} {
		t.Run(tc.flags, func(t *testing.T) {
			stream, err := exec.Command(refsignal, slices.Concat(strings.Fields("-format vcdu "+tc.flags), paths)...).Output()
			if err != nil {
				t.Fatal(err)
			}
			frames, _ := align(t, bytes.NewReader(stream))
			receive(frames).expect(t, tc.want...)
		})
	}
}
