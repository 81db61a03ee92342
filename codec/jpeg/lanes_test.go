package jpeg

import (
	"testing"

	"github.com/hritfs/hritfs/codec/internal/rastertest"
	"github.com/hritfs/hritfs/codec/raster"
)

func TestLongBlanksAndBusyDataDecodeAlike(t *testing.T) {
	rng := seeded()
	for predictor := 1; predictor <= 7; predictor++ {
		want := rastertest.Scene(rng, 1500, 100, 10)
		for range 5 * predictor {
			blank := want.Pix[rng.IntN(len(want.Pix)):]
			clear(blank[:min(rng.IntN(8000), len(blank))])
		}
		clear(want.Pix[len(want.Pix)-100-predictor:])
		got, err := Decode(mustEncode(t, want, predictor, predictor%2*20), raster.Options{})
		rastertest.Match(t, got, err, want, 0)
	}
}
