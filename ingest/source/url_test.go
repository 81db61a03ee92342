package source

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/ingest/link"
)

func TestMistakesAreUsageErrors(t *testing.T) {
	for spec, want := range map[string]string{
		"":                                    "empty",
		"http://127.0.0.1":                    "rtltcp://",
		"rtl_sdr:":                            "unknown kind",
		"tcp://127.0.0.1:x":                   "not a valid URL",
		"udp://:":                             "HOST:PORT",
		"udp://:0":                            "HOST:PORT",
		"udp://?from=modem":                   "IP address",
		"udp://?format=cs8":                   "takes frames",
		"udp://239.0.0.1":                     "multicast",
		"exec:":                               "no program",
		"exec:?rate=6M":                       "no program",
		"exec:?gain=1 true":                   "format, link",
		"exec:true 'a":                        "not closed",
		"exec:true?rate=6M":                   "[?OPTIONS] PROGRAM",
		"sdrplay:":                            "unknown kind",
		"rtltcp://127.0.0.1:":                 "HOST:PORT",
		"rtltcp://":                           "HOST:PORT",
		"rtltcp:127.0.0.1":                    "HOST:PORT",
		"rtltcp://127.0.0.1:99999":            "HOST:PORT",
		"rtltcp://127.0.0.1/path":             "HOST:PORT",
		"tcp://127.0.0.1":                     "HOST:PORT",
		"rtlsdr:1":                            "?device=1",
		"rtlsdr:?gian=4":                      "gain, ppm",
		"rtlsdr:?gain=1&gain=2":               "more than once",
		"rtlsdr:?gain=high":                   "a number",
		"rtlsdr:?gain=NaN":                    "out of range",
		"rtlsdr:?gain=51":                     "0 to 50 dB",
		"rtlsdr:?bias-tee=maybe":              "1 or 0",
		"rtlsdr:?rate=6M":                     "0.9 to 3.2",
		"rtlsdr:?rate=2.4M":                   "--link lrit",
		"rtlsdr:?link=hrpt":                   "hrit or lrit",
		"rtlsdr:?frequency=1694M":             "off centre",
		"rtlsdr:?frequency=1695.4":            "hertz",
		"rtlsdr:?device=-f":                   "not a device",
		"airspy:?rate=8M":                     "3 or 6",
		"airspy:?device=xyz":                  "airspy_info",
		"airspy:?frequency=2G":                "cannot tune",
		"hackrf:?rate=1M&link=lrit":           "2 to 20",
		"goesrecv://127.0.0.1?gain=1":         "takes none",
		"spyserver://127.0.0.1?rate=1M":       "too low",
		"tcp://127.0.0.1:1?format=mp3":        "cs8",
		"tcp://127.0.0.1:1?offset=1e99&rate=": "a number",
	} {
		_, err := Parse(spec, Options{})
		if wantError(t, err, want); !errors.As(err, new(*UsageError)) {
			t.Errorf("%q is not a usage error", spec)
		}
	}
	nan := math.NaN()
	for _, opt := range []Options{
		{Format: "wav"}, {Link: "x"}, {Rate: nan}, {Rate: -1}, {Rate: 6}, {Frequency: math.Inf(1)}, {Offset: nan}, {Gain: &nan}, {PPM: nan}, {PPM: 999},
	} {
		if _, err := Parse("-", opt); !errors.As(err, new(*UsageError)) {
			t.Errorf("%+v gives %v", opt, err)
		}
	}
}

func TestErrorsRepeatNoSecret(t *testing.T) {
	for _, spec := range []string{
		"tcp://me:s3cret@127.0.0.1:1", "tcp://me:s3cret/x@127.0.0.1:1", "tcp://s3cret:1/x@127.0.0.1", "rtltcp://127.0.0.1?token=s3cret",
		"udp://127.0.0.1/s3cret", "https://me:s3cret@127.0.0.1", "exe:radio --token s3cret", "exec:no-such-radio s3cret",
		"exec:TOKEN=s3cret true", "exec:'true s3cret'", "exec:true 's3cret", "exec:?token=s3cret true",
	} {
		if _, err := Parse(spec, Options{}); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s gives the error %v", spec, err)
		}
	}
}

func TestTuning(t *testing.T) {
	type tuning struct {
		link                    link.Params
		frequency, offset, rate float64
	}
	for query, want := range map[string]tuning{
		"":                            {link.HRIT, 1695.4e6, 0, 3.2e6},
		"link=lrit":                   {link.LRIT, 1692.14e6, 0, 1.024e6},
		"LINK=LRIT&offset=+200k":      {link.LRIT, 1691.94e6, 200e3, 1.024e6},
		"frequency=1692MHz&rate=2e+6": {link.LRIT, 1692e6, 140e3, 2e6},
		"frequency=145M":              {link.HRIT, 145e6, 0, 3.2e6},
	} {
		f := parse(t, "RTLTCP://[::1]?"+query, Options{}).live
		if got := (tuning{f.tuning.Link, f.tuning.Frequency, f.tuning.Offset, f.tuning.Rate}); got != want || f.address != "[::1]:1234" {
			t.Errorf("%q tunes %s to %+v", query, f.address, got)
		}
	}
}

func TestQueryOverridesOptionsWithoutChangingThem(t *testing.T) {
	opt := Options{Gain: new(10.0), BiasTee: true, PPM: 7}
	got := parse(t, "rtltcp://127.0.0.1?gain=40&bias-tee=off", opt).live.tuning
	if *got.Gain != 40 || got.BiasTee || got.PPM != 7 || *opt.Gain != 10 {
		t.Errorf("got %+v from %+v", got, opt)
	}
}

func TestMissingProgramIsNamedWithItsPackage(t *testing.T) {
	t.Setenv("PATH", folder(t, file{"rtl_sdr", nil}))
	for spec, want := range map[string]string{"airspy:": "install airspy", "hackrf://": "install hackrf", "rtlsdr:?bias-tee": "rtl_biast", "exec:rx_sdr -": "not on the PATH"} {
		_, err := Parse(spec, Options{})
		if wantError(t, err, want); errors.As(err, new(*UsageError)) {
			t.Errorf("%q is a usage error", spec)
		}
	}
}

// FuzzParse never connects.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"rtltcp://127.0.0.1:1234?gain=40&ppm=3&bias-tee=1&rate=3.2M", "hackrf:?device=ab&offset=-1M", "tcp://[::1]:1?format=cs8", "udp://:1?from=::1", "exec:?rate=6M true 'a b'"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if strings.Contains(spec, "/") && !isURL(spec) {
			return // a path outside the test's folder
		}
		s, err := Parse(spec, Options{})
		if (s == nil) == (err == nil) {
			t.Fatalf("got %v and %v", s, err)
		}
		if err == nil && s.Live() && s.live.tuning.Rate != 0 && s.live.tuning.Check() != nil {
			t.Fatalf("the broadcast does not fit %+v", s.live.tuning)
		}
	})
}
