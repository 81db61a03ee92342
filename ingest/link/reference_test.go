package link

import (
	"bytes"
	"os/exec"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

// The reference transmitter shares no code with this project.
func TestCodingAgreesWithTheReferenceTransmitter(t *testing.T) {
	refsignal := testenv.Refsignal(t)
	run := func(format, esN0 string) []byte {
		out, err := exec.CommandContext(t.Context(), refsignal, "-random", "6", "-lead", "2", "-tail", "1", "-format", format, "-esn0", esN0).Output()
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	symbols := func(esN0 string) (soft []int8) {
		for _, v := range run("soft", esN0) {
			soft = append(soft, int8(v))
		}
		return soft
	}
	vcdus := run("vcdu", "0")
	var plain, randomised []byte
	for v := range slices.Chunk(vcdus, VCDUSize) {
		plain, randomised = AppendCADU(plain, v, false), AppendCADU(randomised, v, true)
	}
	if !bytes.Equal(plain, run("cadu", "0")) {
		t.Error("the CADUs differ")
	}
	if !slices.EqualFunc(new(Encoder).Append(nil, randomised), symbols("99"), func(a, b int8) bool { return 40*a == b }) {
		t.Error("the coded bits differ")
	}

	var got []byte
	d, f := NewDecoder(), new(Frame)
	for _, b := range cut(HRIT, symbols("1.3")) {
		if d.Decode(&b, Utmost, f); f.Outcome == Good {
			got = append(got, f.VCDU[:]...)
		}
	}
	if !bytes.Equal(got, vcdus) {
		t.Errorf("decoded %d bytes, not the %d sent", len(got), len(vcdus))
	}
}
