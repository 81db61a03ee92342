package xrit

import (
	"testing"
	"time"
)

func TestParseName(t *testing.T) {
	at := time.Date(2018, 6, 27, 3, 0, 0, 0, time.UTC)
	for text, want := range map[string]Name{
		"IMG_FD_143_VI006_20180627_030000_01.hrit":   {Mode: "FD", Number: 143, Channel: "VI006", Time: at, Segment: 1},
		"IMG_ENH_30_WV_20180627_030000_04.lrit\x00":  {Mode: "ENH", Number: 30, Channel: "WV", Time: at, Segment: 4, LRIT: true},
		"ADD_TYIA-1_001_20180627_030000_00.LRIT    ": {Additional: true, Mode: "TYIA-1", Number: 1, Time: at, LRIT: true},
	} {
		if got, ok := ParseName(text); !ok || got != want {
			t.Errorf("%q gave %+v, %v", text, got, ok)
		}
	}
}

func TestHostileNamesFollowNoPattern(t *testing.T) {
	for text, safe := range map[string]string{
		"":                                       "unnamed",
		"../../etc/passwd":                       "___.__etc_passwd",
		"-rf\x00\n":                              "_rf__",
		"IMG_FD_143_../_20180627_030000_01.hrit": "IMG_FD_143_.___20180627_030000_01.hrit",
		"IMG_FD_143_VI006_20181327_030000_01.hrit":   "IMG_FD_143_VI006_20181327_030000_01.hrit",
		"IMG_FD_143_20180627_030000_01.hrit":         "IMG_FD_143_20180627_030000_01.hrit",
		"IMG_FD_143_VI006_20180627_030000_01.hrit\n": "IMG_FD_143_VI006_20180627_030000_01.hrit_",
	} {
		if name, ok := ParseName(text); ok {
			t.Errorf("%q parsed as %+v", text, name)
		}
		if got := SafeName(text); got != safe {
			t.Errorf("%q became %q, want %q", text, got, safe)
		}
	}
}
