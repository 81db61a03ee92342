package packet

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/ingest/synth"
)

// A broadcast is the frames of some observations, and the files that they hold.
type broadcast struct {
	observations [][][]byte
	files        []xrit.File
}

func newBroadcast(observations ...[][]byte) broadcast {
	return broadcast{observations, receive(observations...).files}
}

// madeObservation returns segments with the records of HRIT. Each is within 300
// bytes of the length of its twins, but differs from those of the next two.
func madeObservation(number int, channels ...string) (files [][]byte) {
	rng := rand.New(rand.NewPCG(uint64(number), 4))
	const segments = 5
	for _, channel := range channels {
		for segment := 1; segment <= segments; segment++ {
			name := xrit.Name{Mode: "FD", Number: number, Channel: channel, Segment: segment, Time: time.Date(2024, 1, 1, 0, 10*number, 6, 0, time.UTC)}
			h := xrit.Headers{
				Structure: &xrit.Structure{BitsPerPixel: 10, Columns: 100, Lines: 20, Compression: 1}, Navigation: &xrit.Navigation{Projection: "GEOS(128.2)"},
				DataFunction: strings.Repeat("1:="+channel+"\n", 1700), Annotation: name.String(), TimeStamp: xrit.NewTimeStamp(name.Time),
				KeyNumber: new(uint32(0)), Segment: &xrit.Segment{Number: uint8(segment), Total: segments, FirstLine: uint16(20*segment - 19)}, Quality: "NO_ERROR",
			}
			field := make([]byte, 50000+9000*segment+3*rng.IntN(100)+number%3)
			_, _ = rand.NewChaCha8([32]byte{byte(number), byte(segment), channel[4]}).Read(field)
			field[0] = 0xff
			data, _ := h.Encode(field)
			files = append(files, data)
		}
	}
	return files
}

func multiplex(t *testing.T, files [][]byte) (frames [][]byte) {
	t.Helper()
	m := synth.NewMultiplexer(func(vcdu []byte) error { frames = append(frames, bytes.Clone(vcdu)); return nil })
	for _, data := range files {
		if err := m.WriteFile(xrit.File{Data: data}); err != nil {
			t.Fatal(err)
		}
	}
	return frames
}

func transmit(t *testing.T, flags string, files [][]byte) [][]byte {
	t.Helper()
	args, folder := strings.Fields("-format vcdu -lead 0 -tail 0 "+flags), t.TempDir()
	for i, data := range files {
		args = append(args, filepath.Join(folder, fmt.Sprint(i)))
		if err := os.WriteFile(args[len(args)-1], data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	stream, err := exec.Command(testenv.Refsignal(t), args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return cut(stream)
}

// forEachBroadcast runs a test on frames from the air and from both transmitters.
func forEachBroadcast(t *testing.T, test func(*testing.T, broadcast)) {
	t.Helper()
	made := func(send func([][]byte) [][]byte) broadcast {
		var observations [][][]byte
		for number := range 3 {
			observations = append(observations, send(madeObservation(number+1, "IR105", "IR123")))
		}
		return newBroadcast(observations...)
	}
	t.Run("GK-2A", func(t *testing.T) {
		f := cut(readFile(t, testenv.Shared(t, "data/gk2a-lrit/20190722.vcdu")))
		test(t, newBroadcast(f[:1107], f[1107:2213], f[2213:3319], f[3319:]))
	})
	t.Run("COMS", func(t *testing.T) {
		f := cut(readFile(t, testenv.Shared(t, "data/coms-vcdu/20190707.vcdu")))
		test(t, newBroadcast(slices.Concat(f[:1000], f[2740:2887])))
	})
	t.Run("synth", func(t *testing.T) { test(t, made(func(files [][]byte) [][]byte { return multiplex(t, files) })) })
	for _, flags := range []string{"", "-packed"} {
		t.Run("refsignal"+flags, func(t *testing.T) { test(t, made(func(files [][]byte) [][]byte { return transmit(t, flags, files) })) })
	}
}

// lose drops a share of the frames, in bursts.
func lose(rng *rand.Rand, frames [][]byte, share float64, burst int) (rest [][]byte) {
	for i := 0; i < len(frames); i++ {
		if rng.Float64() < share/float64(burst) {
			i += burst - 1
		} else {
			rest = append(rest, frames[i])
		}
	}
	return rest
}

// check fails if a file is not one of the broadcast's. It returns the number of
// damaged files, and the bytes in files that have their names.
func (b broadcast) check(t *testing.T, seed int, frames [][]byte) (damaged, kept int64) {
	t.Helper()
	s := newStation()
	for _, frame := range frames {
		s.AddVerified(frame)
	}
	s.Flush()
	for _, f := range s.files {
		h, err := f.Headers()
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if !slices.ContainsFunc(b.files, func(o xrit.File) bool { return len(o.Data) == len(f.Data) && agrees(f, o.Data) }) {
			t.Fatalf("seed %d: %q, of %d bytes with the holes %v, has wrong bytes", seed, h.Annotation, len(f.Data), f.Missing)
		}
		if len(f.Missing) > 0 {
			damaged++
		}
		if h.Annotation != "" {
			kept += int64(len(f.Data)) - f.Missing.Total()
		}
	}
	return damaged, kept
}

func TestALostFrameCostsLittleMoreThanItCarried(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs many losses")
	}
	forEachBroadcast(t, func(t *testing.T, b broadcast) {
		frames := slices.Concat(b.observations...)
		_, all := b.check(t, 0, frames)
		for _, loss := range []struct {
			share float64
			burst int
			limit int64 // bytes for each frame; a segment that loses both length and name is lost whole
		}{{0.001, 1, 900}, {0.01, 1, 1200}, {0.1, 1, 1600}, {0.01, 30, 2500}} {
			var lostFrames, lostBytes, damaged int64
			for seed := range 30 {
				rest := lose(rand.New(rand.NewPCG(uint64(seed), 5)), frames, loss.share, loss.burst)
				n, kept := b.check(t, seed, rest)
				lostFrames, lostBytes, damaged = lostFrames+int64(len(frames)-len(rest)), lostBytes+all-kept, damaged+n
			}
			t.Logf("%g lost in bursts of %d: %d bytes for each of %d frames, in %d damaged files", loss.share, loss.burst, lostBytes/lostFrames, lostFrames, damaged)
			// The COMS capture has single segments, with no neighbour to name them.
			if len(b.observations) > 1 && lostBytes > loss.limit*lostFrames {
				t.Errorf("the limit is %d", loss.limit)
			}
		}
	})
}

// Twins have the same counts at nearly the same places, so an outage of whole
// observations ends inside the twin of the file that it began in.
func TestOutagesAndSplicesLeaveNoWrongByte(t *testing.T) {
	forEachBroadcast(t, func(t *testing.T, b broadcast) {
		var damaged int64
		for seed := range seeds() {
			rng := rand.New(rand.NewPCG(uint64(seed), 6))
			first := rng.IntN(len(b.observations))
			second := min(first+1+rng.IntN(2), len(b.observations)-1)
			before, after := slices.Concat(b.observations[:first+1]...), slices.Concat(b.observations[second:]...)
			cutAt := rng.IntN(len(b.observations[first]))
			gap := []int{0, 1, 1 + rng.IntN(40), -1 - rng.IntN(5), rng.IntN(600)}[rng.IntN(5)]
			lead, length := rng.IntN(400), []int{10 + rng.IntN(40), 10 + rng.IntN(150), 400}[rng.IntN(3)]
			share := []float64{0, 0.01, 0.05}[rng.IntN(3)]
			if gap == 0 { // only the names on both sides can show it
				lead, length = 400, 400
			}
			before = before[:len(before)-len(b.observations[first])+cutAt]
			after = after[min(max(0, cutAt+gap), len(after)):]
			frames := slices.Concat(before[max(0, len(before)-lead):], after[:min(length, len(after))])
			n, _ := b.check(t, seed, lose(rand.New(rand.NewPCG(uint64(seed), 7)), frames, share, 1))
			damaged += n
		}
		if t.Logf("%d damaged files", damaged); damaged < int64(seeds()/2) {
			t.Errorf("only %d damaged files were kept", damaged)
		}
	})
}

func TestTwinOnTheAirIsNotStoredAsItsFile(t *testing.T) {
	f := cut(readFile(t, testenv.Shared(t, "data/gk2a-lrit/20190722.vcdu")))
	first := receive(f[:69]).files[0].Data
	receive(f[:15], f[1132:1157]).expect(t, expected{first, fromFrame(15)})
	receive(f[:15], f[1132:1157], f[:69]).expect(t, expected{first, fromFrame(15)}, expected{first, nil})
}
