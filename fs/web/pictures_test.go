package web

import (
	"cmp"
	"image"
	"image/color"
	_ "image/png"
	"net/http"
	"strings"
	"testing"
)

func TestPicturesAreScaledAndCut(t *testing.T) {
	f := newFixture(t, Options{})
	grey := func(m image.Image, x, y int) int { return int(color.GrayModel.Convert(m.At(x, y)).(color.Gray).Y) }
	preview, _ := decode(t, strings.NewReader(f.text("/files/latest/IR105/preview.png")))
	for _, c := range []struct {
		name, format string
		// The picture's middle is at this column of the whole.
		width, column int
	}{
		{"full.png", "png", side, side / 2}, {"full.jpg?width=100", "jpeg", 100, side / 2}, {"preview.png?width=9999", "png", side, side / 2},
		{"full.tif.jpg?area=300,180,40,40", "jpeg", 40, 320}, {"counts.tif.png?width=200&area=30,90,20,20", "png", 20, 80},
	} {
		m, format := decode(t, strings.NewReader(f.text("/pictures/latest/IR105/"+c.name)))
		if format != c.format || m.Bounds() != image.Rect(0, 0, c.width, c.width) {
			t.Errorf("%s is a %s of %v", c.name, format, m.Bounds())
		}
		if got, want := grey(m, c.width/2, c.width/2), grey(preview, c.column, side/2); got < want-2 || got > want+2 {
			t.Errorf("%s has the grey %d, want %d", c.name, got, want)
		}
	}
	colour, _ := decode(t, strings.NewReader(f.text("/pictures/latest/regions/korea/colour.png?width=50")))
	if _, isGrey := colour.(*image.Gray); isGrey {
		t.Error("a colour picture is grey")
	}
}

func TestAViewTooLargeToSendWholeIsHalvedOrRefused(t *testing.T) {
	visible := func(width int) image.Point { return image.Pt(1, 1).Mul(min(cmp.Or(width, 11000), 11000)) }
	if size, err := (framing{}).size(visible); size.X != 2750 || err != nil {
		t.Errorf("with no width it has %v, %v", size, err)
	}
	if _, err := (framing{width: 11000}).size(visible); err == nil {
		t.Error("it may be asked for whole")
	}
	if size, err := (framing{width: 11000, area: image.Rect(0, 0, 512, 512)}).size(visible); size.X != 11000 || err != nil {
		t.Errorf("an area of it has %v, %v", size, err)
	}
}

func TestWhatIsNoPictureIsNotFound(t *testing.T) {
	f := newFixture(t, Options{})
	for _, name := range []string{"", "latest", "latest/IR105/full.gif", "latest/IR105/full.json.jpg", "latest/VI006/full.jpg"} {
		f.want(http.StatusNotFound, "GET /pictures/"+name)
	}
}
