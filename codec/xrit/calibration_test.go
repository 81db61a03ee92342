package xrit

import (
	"fmt"
	"testing"
)

func TestCalibrationTables(t *testing.T) {
	for text, want := range map[string]string{
		"_UNIT:=KELVIN\r\n4:=260\r\n0:=300\r\n":         "[300 290 280 270 260]",
		"_UNIT:=KELVIN\n0:=300\n1:=0\n3:=200\n":         "[300 NaN NaN 200]",
		"_UNIT:=ALBEDO(%)\n1:=0\n2:=1.5":                "[NaN 0 1.5]",
		"0:=1\n1:=junk\n2:=Inf\n70000:=1\n3x:=4\nnoise": "[1 NaN NaN]",
		"$HALFTONE:=16": "[]",
	} {
		if got := fmt.Sprint(ParseCalibration(text).Table); got != want {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func TestShortTableStillGivesItsDepth(t *testing.T) {
	c := ParseCalibration("$HALFTONE:=16\n0:=0\n254:=100\n")
	if c.Depth() != 8 || c.Fields["HALFTONE"] != "16" {
		t.Errorf("got depth %d and %v", c.Depth(), c.Fields)
	}
}

func TestTableBeyondAnyImagerIsRefused(t *testing.T) {
	if c := ParseCalibration("0:=0\n16383:=100\n"); len(c.Table) != 16384 || c.Problem != "" {
		t.Errorf("14 bits gave %d counts and %q", len(c.Table), c.Problem)
	}
	if c := ParseCalibration("0:=0\n65535:=100\n1:=1\n"); c.Table != nil || c.Problem == "" {
		t.Errorf("16 bits gave %d counts and %q", len(c.Table), c.Problem)
	}
}
