package xrit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/testenv"
)

func everyRecord(tb testing.TB) (*Headers, []byte) {
	tb.Helper()
	h := &Headers{
		Structure:    &Structure{10, 2750, 275, 1},
		Navigation:   &Navigation{"GEOS(128.2)", 10212669, -10212669, 1375, 1375},
		DataFunction: "_UNIT:=KELVIN\n0:=330\n1023:=160\n", Annotation: "IMG_FD_018_IR105_20240101_030006_02.hrit",
		TimeStamp: NewTimeStamp(time.Date(2024, 1, 1, 3, 0, 6, 0, time.UTC)), Ancillary: "note",
		KeyNumber: new(uint32(0x70)), Segment: &Segment{2, 10, 276}, KeyMessage: []byte{1, 2},
		Compensation: "COFF = 1.3755E+03\nCFAC = 1E7\nLOFF=2\nLFAC = -1E7", ObservationTime: "60310.125", Quality: "NO_ERROR",
		Other: []Record{{200, []byte{9}}, {TypeAnnotation, []byte("again")}, {TypeStructure, []byte{1}}},
	}
	file, err := h.Encode([]byte("the data"))
	if err != nil {
		tb.Fatal(err)
	}
	return h, file
}

func TestEveryRecordSurvivesEncoding(t *testing.T) {
	want, file := everyRecord(t)
	got, err := Parse(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	want.Primary, want.keyOffset = Primary{0, uint32(len(file) - 8), 64}, got.keyOffset
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	got.MarkDecrypted(file)
	if plain, _ := Parse(file, nil); !got.Encrypted() || plain.Encrypted() || *plain.Segment != *got.Segment {
		t.Errorf("MarkDecrypted left %+v", plain)
	}
}

func TestRealCOMSHeaders(t *testing.T) {
	file, err := os.ReadFile(testenv.Shared(t, "data/coms-hrit/IMG_FD_01_IR1_20120101_024020_02.hrit"))
	if err != nil {
		t.Fatal(err)
	}
	h, err := Parse(file, nil)
	if err != nil {
		t.Fatal(err)
	}
	compensation, _ := h.Compensated()
	observed, _ := h.Observed()
	calibration := ParseCalibration(h.DataFunction)
	for name, ok := range map[string]bool{
		"length":       h.Primary.FileLength() == int64(len(file)) && h.Problem == "",
		"structure":    *h.Structure == Structure{16, 2750, 275, 0},
		"navigation":   *h.Navigation == Navigation{"GEOS(128.2)", 10212669, -10212669, 1374, 1374},
		"segment":      *h.Segment == Segment{2, 10, 276},
		"time stamp":   h.TimeStamp.Time().Equal(time.Date(2012, 1, 1, 2, 15, 20, 0, time.UTC)),
		"compensation": compensation == Compensation{10212669, -10212669, 1374.5, 1374.5},
		"observed":     observed.Equal(time.Date(2012, 1, 1, 2, 15, 20, 0, time.UTC)),
		"calibration":  calibration.Kelvin() && calibration.Depth() == 10 && int(calibration.Table[270]*100+0.5) == 32014,
	} {
		if !ok {
			t.Errorf("the %s is wrong", name)
		}
	}
}

func TestHoleInOneRecordSparesTheNext(t *testing.T) {
	_, file := everyRecord(t)
	h, err := Parse(file, span.Set{{Offset: int64(bytes.Index(file, []byte("KELVIN"))), Length: 4}})
	if err != nil || h.DataFunction != "" || h.Segment == nil || !strings.Contains(h.Problem, "record 3") {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestZerosOfAHoleAreNotReadAsRecords(t *testing.T) {
	_, file := everyRecord(t)
	hole := span.Set{{Offset: int64(bytes.Index(file, []byte("IMG_"))) - 3, Length: 70}}
	hole.Clear(file)
	h, err := Parse(file, hole)
	if err != nil || h.Structure == nil || h.KeyNumber != nil || h.Annotation != "" || len(h.Other) != 3 || !strings.Contains(h.Problem, "lost") {
		t.Errorf("got %+v, %v", h, err)
	}
}

func TestRecordsAfterAHoleAreRead(t *testing.T) {
	want, file := everyRecord(t)
	whole, _ := Parse(file, nil)
	name := int64(bytes.Index(file, []byte("IMG_")))
	for what, hole := range map[string]span.Range{
		"the first records": {Offset: PrimaryLayoutSize, Length: name - 5 - PrimaryLayoutSize},
		"the name":          {Offset: name - 5, Length: 20},
	} {
		data := bytes.Clone(file)
		span.Set{hole}.Clear(data)
		h, err := Parse(data, span.Set{hole})
		if err != nil || h.Problem == "" || len(h.Other) != len(whole.Other) || !reflect.DeepEqual(h.KeyNumber, want.KeyNumber) ||
			!reflect.DeepEqual(h.Segment, want.Segment) || (h.Annotation == "") != (what == "the name") {
			t.Fatalf("without %s: got %+v, %v", what, h, err)
		}
		if got := h.FieldLength(int64(len(file))); got != whole.Primary.DataLength() {
			t.Errorf("without %s: the field has %d bytes", what, got)
		}
	}
}

func TestUnusablePrimaryHeader(t *testing.T) {
	_, file := everyRecord(t)
	if _, err := Parse([]byte("no xRIT file starts like this"), nil); !errors.Is(err, ErrNotXRIT) {
		t.Errorf("text gave %v", err)
	}
	binary.BigEndian.PutUint32(file[4:], 1<<31)
	if _, err := Parse(file, nil); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("2 GiB of headers gave %v", err)
	}
	if n := (Primary{DataBits: 1<<64 - 1}).DataLength(); n != 1<<61 {
		t.Errorf("the longest field has %d bytes", n)
	}
}

func FuzzParse(f *testing.F) {
	_, file := everyRecord(f)
	f.Add(file, uint8(0), uint8(0))
	f.Add(file, uint8(90), uint8(9))
	f.Fuzz(func(t *testing.T, data []byte, offset, length uint8) {
		h, err := Parse(data, span.Of(span.Range{Offset: int64(offset), Length: int64(length)}))
		if err != nil {
			return
		}
		h.Compensated()
		h.Observed()
		h.MarkDecrypted(bytes.Clone(data))
		if c := ParseCalibration(h.DataFunction); c.Depth() > 16 {
			t.Errorf("depth %d", c.Depth())
		}
		if name, ok := ParseName(h.Annotation); ok && name.String() != SafeName(name.String()) {
			t.Errorf("%q parsed to the unsafe %q", h.Annotation, name)
		}
		if safe := SafeName(h.Annotation); strings.ContainsAny(safe, "/\x00\n") || strings.Contains(safe, "..") || safe[0] == '.' {
			t.Errorf("%q became %q", h.Annotation, safe)
		}
	})
}
