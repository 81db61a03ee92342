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
	"19-Jan-2020 175024.012 1695.400MHz 000.wav":        {Frequency: 1695.4e6},
	"gk2a_1_694GHz.wav":                                 {Frequency: 1.694e9},
	"20240101_030000_1695_4MHz_3_2Msps.iq":              {Rate: 3.2e6, Frequency: 1695.4e6},
	"1692,14MHz 176p4ksps.iq":                           {Rate: 176.4e3, Frequency: 1692.14e6},
	"7_1_695_400_000Hz_15_3_200_000sps.iq":              {Rate: 3.2e6, Frequency: 1695.4e6},
	"1692_140kHz_1_024Msps.iq":                          {Rate: 1.024e6, Frequency: 1692.14e6},
	"take_1_1695MHz_2_6Msps.iq":                         {Rate: 6e6, Frequency: 1695e6},
	"take_1_1.694GHz_1_250ksps.iq":                      {Rate: 250e3, Frequency: 1.694e9},
	"030000_3_2000000SPS_1_145MHz.iq":                   {Rate: 2e6, Frequency: 145e6},
	"":                                                  {},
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
