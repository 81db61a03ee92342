package sniff

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/ingest/internal/ccsds"
	"github.com/hritfs/hritfs/ingest/link"
)

func frames(n int, master ccsds.Master) (data []byte) {
	for i := range n {
		data = append(ccsds.FrameHeader{Master: master, Count: uint32(i)}.Append(data), make([]byte, ccsds.ZoneSize)...)
	}
	return data
}

func TestSamplesAreNothingElse(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sigma := range []float64{0, 0.4, 2, 10, 50} {
		for _, centre := range []float64{0, 64, 127.5} {
			for _, width := range []int{1, 2} {
				var data []byte
				for len(data) < 128<<10 {
					v := int(centre + sigma*random.NormFloat64())
					data = append(data, []byte{byte(v), byte(v >> 8)}[:width]...)
				}
				_, isCADU := CADU(data)
				_, isVCDU := VCDU(data, true)
				// Samples that stay around 64 are all letters.
				stranger := centre != 64 && Stranger(data[:StrangerSize]) != nil
				if isCADU || isVCDU || XRIT(data, true) || Soft(data) || stranger {
					t.Errorf("%d-byte noise of %g around %g is taken for something", width, sigma, centre)
				}
			}
		}
	}
}

func TestOtherSpacecraftNeedMoreFrames(t *testing.T) {
	const goes ccsds.Master = 1<<8 | 23
	if _, ok := VCDU(frames(3, goes), true); ok {
		t.Error("three frames were enough")
	}
	if start, ok := VCDU(frames(9, goes)[800:], false); !ok || start != link.VCDUSize-800 {
		t.Errorf("got %d, %v", start, ok)
	}
}

func TestStranger(t *testing.T) {
	for head, want := range map[string]string{
		"\ufeff112 0123456789ABCDEF\r\n":         "text",
		"\xff\xfe1\x001\x002\x00":                "text",
		"위성 영상\n"[:8]:                            "text",
		"P5 2 1 255 \x00\x01":                    "Netpbm",
		"\xfd7zXZ\x00\x00":                       "unpack",
		"\x20\x24" + strings.Repeat("\x81", 548): "key file",
	} {
		if err := Stranger([]byte(head)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v, want %q", head, err, want)
		}
	}
}

func FuzzSniff(f *testing.F) {
	cadu := link.AppendCADU(nil, frames(1, ccsds.GK2A), true)
	f.Add(frames(3, ccsds.GK2A))
	f.Add(slices.Concat(cadu[9:], cadu, cadu))
	f.Add([]byte("\x00\x00\x10\x00\x00\x00\x00\x14\x00\x00\x00\x00\x00\x00\x00\x00\x04\x00\x04a"))
	f.Add([]byte("\xff\xfea\x00"))
	f.Fuzz(func(t *testing.T, head []byte) {
		_, _ = Stranger(head), Soft(head)
		if XRIT(head, false) && !XRIT(head, true) {
			t.Error("the end of the stream undoes an xRIT file")
		}
		if at, ok := CADU(head); ok && !bytes.Equal(head[at:at+4], head[at+link.CADUSize:][:4]) {
			t.Errorf("there are no two markers at %d", at)
		}
		if at, ok := VCDU(head, true); ok {
			if _, valid := ccsds.ParseFrameHeader(head[at:]); !valid {
				t.Errorf("there is no header at %d", at)
			}
		}
	})
}
