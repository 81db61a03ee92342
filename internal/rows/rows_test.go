package rows

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/adler32"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachPath runs a test with the assembly, if there is any, and without.
func eachPath(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer func(was bool) { vectors = was }(vectors)
	for _, vectors = range slices.Compact([]bool{vectors, false}) {
		t.Run(fmt.Sprint("vectors ", vectors), test)
	}
}

// randomRows has every length up to several vectors. Most of a row is zeros, so that each bit tells.
func randomRows(seed uint64) (all [][]uint16) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for n := range 400 {
		row := make([]uint16, n%100)
		for range len(row) * (n / 100) / 3 {
			row[rng.IntN(len(row))] = uint16(rng.Uint32())
		}
		if len(row) > 0 {
			row[rng.IntN(len(row))] |= 1 << rng.IntN(16)
		}
		all = append(all, row)
	}
	return all
}

func TestSumAndAddWrapRoundAndGatherEveryBit(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		others := randomRows(2)
		for i, row := range randomRows(1) {
			sums, added, start := slices.Clone(row), slices.Clone(row), uint16(i/100*20000)
			gotSums, gotAdded := Sum(sums, start), Add(added, others[i])
			var allSums, allAdded uint16
			for x, v := range row {
				if start += v; sums[x] != start || added[x] != v+others[i][x] {
					t.Fatalf("row %d, column %d: the sum is %d, and added it is %d", i, x, sums[x], added[x])
				}
				allSums, allAdded = allSums|sums[x], allAdded|added[x]
			}
			if gotSums != allSums || gotAdded != allAdded {
				t.Fatalf("row %d: bits %04x and %04x, want %04x and %04x", i, gotSums, gotAdded, allSums, allAdded)
			}
		}
	})
}

func TestPutShiftedIsBigEndian(t *testing.T) {
	eachPath(t, func(t *testing.T) {
		for i, row := range randomRows(1) {
			shift, got, want := i%16, make([]byte, 2*len(row)), []byte{}
			for x := range row {
				row[x] >>= shift
				want = binary.BigEndian.AppendUint16(want, row[x]<<shift)
			}
			if PutShifted(got, row, shift); !bytes.Equal(got, want) {
				t.Fatalf("row %d: got %x, want %x", i, got, want)
			}
		}
	})
}

func TestAdlerAgreesWithStandardLibrary(t *testing.T) {
	random := make([]byte, 300_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random) // it never fails
	eachPath(t, func(t *testing.T) {
		for _, data := range [][]byte{random, bytes.Repeat([]byte{0xff}, len(random))} {
			for _, n := range []int{0, 1, 31, 32, 127, 128, 129, 4096, 22001, len(data)} {
				if got, want := Adler(data[:n]), adler32.Checksum(data[:n]); got != want {
					t.Errorf("%d bytes: got %08x, want %08x", n, got, want)
				}
			}
		}
	})
}
