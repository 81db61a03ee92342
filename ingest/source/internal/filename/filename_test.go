package filename

import "testing"

var names = map[string]Hints{
	"2024-01-01_03-00-00_6000000SPS_1695400000Hz.cs16":  {Format: "cs16", Rate: 6e6, Frequency: 1695.4e6},
	"baseband_1695400000Hz_03-00-00_01-01-2024.wav":     {Frequency: 1695.4e6},
	"SDRSharp_20240101_030000Z_1695400000Hz_IQ.wav":     {Frequency: 1695.4e6},
	"SDRSharp_20240101_030000Z_1692140kHz_IQ.wav":       {Frequency: 1692.14e6},
	"GQRX_20240101_030000_1695400000_6000000_FC.RAW.GZ": {Format: "cf32", Rate: 6e6, Frequency: 1695.4e6},
	"1695.4MHz-3.2Msps-5MHz.U8.zst":                     {Format: "cu8", Rate: 3.2e6, Frequency: 1695.4e6},
	"6000000SPS.cs8/pass.iq":                            {},
	"50Hz_6000spsx_99999999999999999999SPS.cfile":       {Format: "cf32"},
	"IMG_FD_047_IR105_20190722_075006_01.lrit":          {Format: "xrit"},
	"": {},
}

func TestParse(t *testing.T) {
	for name, want := range names {
		got := Parse(name)
		if got.Stem, got.Extension = "", ""; got != want {
			t.Errorf("%q gives %+v, want %+v", name, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for name := range names {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if h := Parse(name); !(h.Rate >= 0 && h.Rate <= 1e12 && h.Frequency >= 0 && h.Frequency <= 1e12) {
			t.Fatalf("got %+v", h)
		}
	})
}
