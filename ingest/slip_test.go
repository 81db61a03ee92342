package ingest

import (
	"slices"
	"testing"

	"github.com/hritfs/hritfs/ingest/source"
)

func TestFrameThatWasCutShortCostsItsPacket(t *testing.T) {
	frames := vcdus(t, one)
	store, _ := mustRun(t, stream(source.VCDU, slices.Concat(frames[:12*frame+500], frames[15*frame:])))
	store.expect(t, [][]byte{one}, 8190)
}
