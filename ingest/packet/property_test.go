package packet

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
)

func randomAir(rng *rand.Rand) *air {
	coin := func() bool { return rng.IntN(2) == 0 }
	a := &air{packed: coin(), sharedCount: coin(), stride: []int{0, 0, 876, 2000}[rng.IntN(4)]}
	a.sharedSequence = coin()
	a.sequenceByFile = !a.sharedSequence && coin()
	if coin() {
		a.firstSequence, a.firstCount = uint16(1<<14-rng.IntN(40)), uint32(1<<24-rng.IntN(300))
	}
	return a
}

// randomFiles returns segments that are often hard to tell apart: of one
// length, and with the same first packets.
func randomFiles(rng *rand.Rand) (files [][]byte) {
	table, size, equal := rng.IntN(2)*12000, 13000+rng.IntN(40000), rng.IntN(2) == 0
	for segment := range 6 {
		if !equal {
			size = table + 100 + rng.IntN(50000)
		}
		files = append(files, testFile(1, segment+1, table, size))
	}
	return files
}

// randomLosses picks single frames, bursts, and bursts of just the length of a file.
func randomLosses(rng *rand.Rand, a *air) map[int]bool {
	lost := map[int]bool{}
	for range rng.IntN(6) {
		f := a.sent[rng.IntN(len(a.sent))]
		fileLength := slices.Max(f.packets[len(f.packets)-1].frames) - f.packets[0].frames[0] + 1
		at := rng.IntN(len(a.frames))
		for i := range []int{1, 1, rng.IntN(20), rng.IntN(120), fileLength}[rng.IntN(5)] {
			lost[at+i] = true
		}
	}
	return lost
}

func arrived(p *sentPacket, lost map[int]bool) bool {
	return !slices.ContainsFunc(p.frames, func(i int) bool { return lost[i] })
}

// checkLossyReception holds the files received against those sent. If exact,
// every packet that arrived must be in its file, provided that the file's last
// packet or a later name confirms whose it is.
func checkLossyReception(t *testing.T, seed int, a *air, lost map[int]bool, exact bool) {
	t.Helper()
	s := newStation()
	for i, frame := range a.frames {
		if !lost[i] {
			s.Add(frame)
		}
	}
	s.Flush()
	for _, f := range s.files {
		if !slices.ContainsFunc(a.sent, func(sent *sentFile) bool { return agrees(f, sent.Data) }) {
			t.Fatalf("seed %d: a file with the holes %v has wrong bytes", seed, f.Missing)
		}
	}
	for i, sent := range a.sent {
		if !arrived(sent.packets[0], lost) {
			continue
		}
		var holes span.Set
		for _, p := range sent.packets {
			if !arrived(p, lost) {
				holes = holes.Add(p.Offset, p.Length)
			}
		}
		named := func(f *sentFile) bool {
			primary, _ := xrit.ParsePrimary(f.Data)
			return !slices.ContainsFunc(f.packets, func(p *sentPacket) bool { return p.Offset < int64(primary.HeaderLength) && !arrived(p, lost) })
		}
		confirmed := arrived(sent.packets[len(sent.packets)-1], lost) || named(sent) && slices.ContainsFunc(a.sent[i+1:], named)
		if !slices.ContainsFunc(s.files, func(f xrit.File) bool {
			return agrees(f, sent.Data) && ((!exact || !confirmed) && len(lost) > 0 || f.Missing.Total() <= holes.Total())
		}) {
			t.Fatalf("seed %d: file %d is absent, or lacks more than %v", seed, i, holes)
		}
	}
}

func seeds() int {
	if testing.Short() {
		return 100
	}
	return 600
}

func TestRandomLossesCostOnlyTheLostPackets(t *testing.T) {
	for seed := range seeds() {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		a := randomAir(rng)
		for _, data := range randomFiles(rng) {
			f := a.start(data, uint8(rng.IntN(2)), uint16(rng.IntN(2)*6))
			if a.packed {
				f.channel = 0
			}
			for a.step(f) {
			}
		}
		a.pad(0)
		checkLossyReception(t, seed, a, randomLosses(rng, a), !a.sharedSequence)
	}
}

func TestRandomLossesAmongInterleavedFilesInventNothing(t *testing.T) {
	for seed := range seeds() {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		a, files, channels := randomAir(rng), randomFiles(rng), 1+rng.IntN(2)
		a.sharedSequence = a.sharedSequence && channels > 1 // see the package comment
		var sending [2]*sentFile
		for len(files) > 0 || sending != [2]*sentFile{} {
			lane := rng.IntN(2)
			if sending[lane] == nil && len(files) > 0 {
				sending[lane], files = a.start(files[0], uint8(lane%channels), uint16(lane*6)), files[1:]
			}
			if sending[lane] != nil && !a.step(sending[lane]) {
				sending[lane] = nil
			}
		}
		a.pad(0)
		a.pad(1)
		checkLossyReception(t, seed, a, randomLosses(rng, a), false)
	}
}
