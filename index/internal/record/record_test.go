package record

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/sample"
)

func labelOf(f xrit.File) Label {
	return Label{Path: "20240101/OTHER/a", Name: "a\xff", Size: int64(len(f.Data)), Missing: f.Missing, Time: sample.Start, Sum: Sum(f)}
}

func recordOf(tb testing.TB, f xrit.File) []byte {
	record, err := Encode(labelOf(f), f)
	if err != nil {
		tb.Fatal(err)
	}
	return record
}

func TestRawImageIsCompressed(t *testing.T) {
	h := sample.Headers(sample.Name(sample.Start, "IR105", 1))
	h.Structure.Compression = 0
	if record := recordOf(t, sample.Encode(h, make([]byte, 100_000))); len(record) > 2000 {
		t.Errorf("the record has %d bytes", len(record))
	}
}

func TestLabelSurvivesJSON(t *testing.T) {
	want := labelOf(sample.Without(sample.File("note", 50), 40, 9))
	text, _ := json.Marshal(want)
	var got Label
	if err := json.Unmarshal(text, &got); err != nil || !reflect.DeepEqual(got, want) || !bytes.Contains(text, []byte(`"name":"Yf8="`)) {
		t.Errorf("%s comes back as %+v, %v", text, got, err)
	}
}

func TestFlippedBitNeverGivesWrongData(t *testing.T) {
	f := sample.Without(sample.Segment(0, "IR105", 1, 50), 1000, 9)
	record, label := recordOf(t, f), labelOf(f)
	for bit := range len(record) * 8 {
		record[bit/8] ^= 1 << (bit % 8)
		if got, err := Decode(record, label); err == nil && !sample.Same(got, f) {
			t.Fatalf("flipping bit %d gives wrong data", bit)
		}
		record[bit/8] ^= 1 << (bit % 8)
	}
}

func TestScanFindsRecordsAmongRubbish(t *testing.T) {
	a, b := sample.File("a", 10), sample.File("b", 300)
	data := slices.Concat([]byte("x"+magic), recordOf(t, a), recordOf(t, a)[:40], recordOf(t, b), []byte(magic))
	found := slices.Collect(Scan(data))
	if len(found) != 2 {
		t.Fatalf("found %+v", found)
	}
	for i, want := range []xrit.File{a, b} {
		if got, err := Decode(data[found[i].Offset:][:found[i].Length], found[i].Label); err != nil || !sample.Same(got, want) {
			t.Errorf("record %d gives %v", i, err)
		}
	}
}

func TestJoinKeepsEveryByteInEitherOrder(t *testing.T) {
	random, whole := rand.New(rand.NewPCG(1, 0)), sample.File("note", 200)
	for range 200 {
		a, b := whole, whole
		for range 3 {
			a, b = sample.Without(a, random.Int64N(150), random.Int64N(50)), sample.Without(b, random.Int64N(150), random.Int64N(50))
		}
		want, before := whole, Sum(a)
		for _, r := range a.Missing.Intersect(b.Missing) {
			want = sample.Without(want, r.Offset, r.Length)
		}
		ab, _ := Join(a, b)
		if ba, _ := Join(b, a); !sample.Same(ab, want) || !sample.Same(ba, want) || Sum(a) != before {
			t.Fatalf("%v and %v join as %v and %v", a.Missing, b.Missing, ab.Missing, ba.Missing)
		}
	}
}

func TestJoinRefusesAnotherFile(t *testing.T) {
	a := sample.Without(sample.File("a", 200), 100, 10)
	for _, b := range []xrit.File{sample.File("b", 200), sample.File("a", 201)} {
		if _, ok := Join(a, b); ok {
			t.Errorf("a file of %d bytes was joined", len(b.Data))
		}
	}
}

func TestTwinsAreOneEncryptedAndOneClear(t *testing.T) {
	encrypted := sample.Encrypted("a", 100)
	for i, c := range []struct {
		f    xrit.File
		want bool
	}{{sample.File("a", 121), true}, {sample.File("a", 300), false}, {encrypted, false}} {
		if Twins(labelOf(encrypted), Head(encrypted), labelOf(c.f), Head(c.f)) != c.want {
			t.Errorf("case %d is not %v", i, c.want)
		}
	}
}

// FuzzRecord mends the label's checksum, to reach what lies behind it.
func FuzzRecord(f *testing.F) {
	for _, file := range []xrit.File{sample.File("note", 40), sample.Without(sample.Segment(0, "IR105", 1, 40), 100, 9)} {
		record := recordOf(f, file)
		start := headerSize + int(binary.BigEndian.Uint32(record[len(magic):]))
		f.Add(record[headerSize:start], record[start:])
	}
	f.Fuzz(func(t *testing.T, text, body []byte) {
		_, _, _, _ = parse(append([]byte(magic), body...))
		lengths := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(text))), uint32(len(body)))
		data := slices.Concat([]byte(magic), binary.BigEndian.AppendUint32(lengths, Checksum(lengths, text)), text, body)
		for found := range Scan(data) {
			l := found.Label
			if found.Offset+found.Length > len(data) || !l.Valid() {
				t.Fatalf("%d bytes hold %+v", len(data), found)
			}
			if file, err := Decode(data[found.Offset:], l); err == nil && (Sum(file) != l.Sum || int64(len(file.Data)) != l.Size) {
				t.Fatalf("a file of %d bytes has the label %s", len(file.Data), text)
			}
		}
	})
}
