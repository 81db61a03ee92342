package receiver_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
	"github.com/hritfs/hritfs/ingest/receiver"
)

// The reference transmitter shares no code with this project.
func TestSensitivityAgainstTheReferenceTransmitter(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes a thousand weak frames")
	}
	refsignal := testenv.Refsignal(t)
	for name, c := range map[string]struct {
		format demod.Format
		rate   float64
		frames int
		flags  string
	}{
		"weak":       {demod.CS8, 6e6, 200, "-esn0 1.25 -offset 3000 -ppm 10"},
		"poor radio": {demod.CS16, 6e6, 200, "-esn0 2.2 -offset 90000 -drift 150 -ppm 60 -linewidth 10 -dc 0.3 -swap-iq"},
		"RTL-SDR":    {demod.CU8, 3.2e6, 200, "-esn0 2.6 -offset -90000 -ppm -100 -dc 0.3"},
		"20 MS/s":    {demod.CF32, 20e6, 30, "-esn0 2.2 -offset 100000 -ppm 100"},
		"LRIT":       {demod.CS8, 256e3, 100, "-link lrit -esn0 -1.2 -offset 30000 -ppm 100"},
	} {
		t.Run(name, func(t *testing.T) {
			run := func(format string) []byte {
				flags := fmt.Sprintf("-random %d -lead 10 -tail 1 -rate %g -format %s %s", c.frames, c.rate, format, c.flags)
				out, err := exec.CommandContext(t.Context(), refsignal, strings.Fields(flags)...).Output()
				if err != nil {
					t.Fatal(err)
				}
				return out
			}
			sent := slices.Collect(slices.Chunk(run("vcdu"), link.VCDUSize))
			total, got := len(sent), 0
			r := newReceiver(t, receiver.Config{Format: c.format, Rate: c.rate})
			err := r.Run(t.Context(), bytes.NewReader(run(c.format.String())), func(vcdu []byte) error {
				i := slices.IndexFunc(sent, func(f []byte) bool { return bytes.Equal(f, vcdu) })
				if i < 0 {
					return fmt.Errorf("frame %d was not sent, or not in this order", got)
				}
				sent, got = sent[i+1:], got+1
				return nil
			})
			// The transmitter cuts into its first frame and its last.
			if err != nil || got < total-2-total/100 {
				t.Errorf("%d of %d frames: %v", got, total, err)
			}
		})
	}
}
