package units

import (
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func checkSpellings[T comparable, P interface {
	*T
	pflag.Value
}](t *testing.T, good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		var got T
		if err := P(&got).Set(text); err != nil || got != want {
			t.Errorf("%q gave %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range bad {
		if got := new(T); P(got).Set(text) == nil {
			t.Errorf("%q was read as %v", text, *got)
		}
	}
}

func TestSize(t *testing.T) {
	checkSpellings(t, map[string]Size{"200G": 200 << 30, "1.5 GiB": 3 << 29, "64mb": 64 << 20, "4096B": 4096, "1048576": 1 << 20, "0": 0},
		"", "200", "1048575", "G", "-1G", "1,5G", "5X", "1e30T", "NaN")
}

func TestAge(t *testing.T) {
	checkSpellings(t, map[string]Age{"30d": Age(30 * day), "2 weeks": Age(14 * day), "90min": Age(90 * time.Minute), "1.5H": Age(90 * time.Minute), "0": 0},
		"", "30", "3m", "3M", "-1d", "1e9y", "3 months")
}

func TestHertz(t *testing.T) {
	checkSpellings(t, map[string]Hertz{"6e6": 6e6, "3.2M": 3.2e6, "1695.4 MHz": 1695.4e6, "-250k": -250e3, "6MS/s": 6e6, "2.5Msps": 2.5e6},
		"", "fast", "6,000,000", "Inf", "1e400")
}

func TestStringsAreShort(t *testing.T) {
	for got, want := range map[string]string{
		Size(256 << 20).String(): "256 MiB", Size(1536).String(): "1.5 KiB", Size(12).String(): "12 B",
		Age(42 * time.Second).String(): "42 s", Age(30 * day).String(): "30 days",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzSet(f *testing.F) {
	for _, seed := range []string{"200G", "30d", "-1.5e3 kHz"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size Size
		var age Age
		var hertz Hertz
		if size.Set(text) == nil && size < 0 || age.Set(text) == nil && age < 0 || hertz.Set(text) == nil && !(hertz >= -1e12 && hertz <= 1e12) {
			t.Errorf("%q gave %v, %v, %v", text, size, age, hertz)
		}
	})
}
