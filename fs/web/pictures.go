package web

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/jpeg"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/hritfs/hritfs/codec/png"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/internal/tile"
	"github.com/hritfs/hritfs/fs/internal/view"
)

const (
	// maxWidth is more than any view has.
	maxWidth = 16384
	// A whole picture has at most the pixels of a square of maxSide, and an area those of maxAreaSide.
	maxSide, maxAreaSide = 4096, 2048
	stripRows            = 128
)

// framing is what a visitor asks of a view.
type framing struct {
	// width is that of the whole picture, or 0 for the largest that there may be.
	width int
	// area is in the pixels of that width, and empty for all of them.
	area image.Rectangle
}

var areaPattern = regexp.MustCompile(`^(\d{1,5}),(\d{1,5}),(\d{1,5}),(\d{1,5})$`)

func parseFraming(query url.Values) (f framing, err error) {
	if text := query.Get("width"); query.Has("width") {
		if f.width, err = strconv.Atoi(text); err != nil || f.width < 1 || f.width > maxWidth {
			return f, refusef(http.StatusBadRequest, "width=%.20q: want a number of pixels from 1 to %d", text, maxWidth)
		}
	}
	if !query.Has("area") {
		return f, nil
	}
	n := numbers(areaPattern.FindStringSubmatch(query.Get("area")), 1)
	if n == nil || min(n[2], n[3]) < 1 || max(n[2], n[3]) > maxAreaSide {
		return f, refusef(http.StatusBadRequest, "area: want LEFT,TOP,WIDTH,HEIGHT in pixels, at most %d each way", maxAreaSide)
	}
	f.area = image.Rect(n[0], n[1], n[0]+n[2], n[1]+n[3])
	return f, nil
}

// numbers reads a pattern's groups of a few digits, from the given one on.
func numbers(match []string, first int) (values []int) {
	for i := first; i < len(match); i++ {
		value, _ := strconv.Atoi(match[i])
		values = append(values, value)
	}
	return values
}

// size returns that of the whole picture, if the framing suits it. scaled is [fs.Node.Scaled].
func (f framing) size(scaled func(width int) image.Point) (image.Point, error) {
	size := scaled(f.width)
	if !f.area.Empty() {
		if !f.area.In(image.Rectangle{Max: size}) {
			return size, refusef(http.StatusBadRequest, "the area is not within the picture, which has %d by %d pixels", size.X, size.Y)
		}
		return size, nil
	}
	for ; size.X*size.Y > maxSide*maxSide; size = scaled(size.X / 2) {
		if f.width != 0 || size.X == 1 {
			return size, refusef(http.StatusBadRequest, "a picture may have %d by %d pixels; ask for less, or for an area, or take it whole from /files/", maxSide, maxSide)
		}
	}
	return size, nil
}

func (s *Server) picture(w http.ResponseWriter, r *http.Request) error {
	ctx, extension := r.Context(), path.Ext(treePath(r))
	name := strings.TrimSuffix(treePath(r), extension)
	f, err := parseFraming(r.URL.Query())
	switch {
	case err != nil:
		return err
	case extension != ".jpg" && extension != ".png":
		return refusef(http.StatusNotFound, "a picture's name ends in .jpg or .png, as in /pictures/latest/composite/colour.jpg")
	case path.Ext(name) != ".tif":
		name += ".png"
	}
	n, err := s.find(ctx, name)
	if err != nil {
		return err
	}
	if n.Pixels() == (image.Point{}) {
		return refusef(http.StatusNotFound, "that is not a view that can be scaled; /files/ has it as it is")
	}
	size, err := f.size(n.Scaled)
	if err != nil {
		return err
	}
	return s.sendRendered(w, r, contentTypes[extension], s.tagOf(n), fmt.Sprint(size, f.area), func() ([]byte, error) {
		var file bytes.Buffer
		var err error
		switch {
		case extension == ".png":
			err = writePNG(ctx, &file, n, size, f.area)
		case f.area.Empty():
			err = n.WriteJPEG(ctx, &file, size.X)
		default:
			err = writeAreaJPEG(ctx, &file, n, size, f.area)
		}
		return file.Bytes(), err
	})
}

// writeAreaJPEG lowers the quality of a large and busy area, so that the page's first view stays small.
func writeAreaJPEG(ctx context.Context, file *bytes.Buffer, n *fs.Node, size image.Point, area image.Rectangle) error {
	m, err := n.Draw(ctx, size, area)
	for quality := 82; quality > 40 && err == nil; quality -= 10 {
		file.Reset()
		if err = jpeg.Encode(file, m, &jpeg.Options{Quality: quality}); file.Len() <= 100<<10+area.Dx()*area.Dy()/5 {
			break
		}
	}
	return err
}

// writePNG draws a strip at a time, over black.
func writePNG(ctx context.Context, w io.Writer, n *fs.Node, size image.Point, area image.Rectangle) error {
	if area.Empty() {
		area = image.Rectangle{Max: size}
	}
	format, strip := png.Format{Width: area.Dx(), Height: area.Dy(), Color: png.RGB}, &image.RGBA{}
	if n.Grey() {
		format.Color = png.Grey8
	}
	return png.WriteQuickly(w, format, func(dst []byte, y int) (err error) {
		if y += area.Min.Y; y >= strip.Rect.Max.Y {
			if strip, err = n.Draw(ctx, size, image.Rect(0, y, size.X, y+stripRows).Intersect(area)); err != nil {
				return err
			}
		}
		view.Pack(dst, strip.Pix[strip.PixOffset(area.Min.X, y):][:4*area.Dx()], format.Color.Size())
		return nil
	})
}

var tilePattern = regexp.MustCompile(`^(.+)/(\d{1,9})/(\d{1,9})/(\d{1,9})\.png$`)

func (s *Server) tile(w http.ResponseWriter, r *http.Request) error {
	match := tilePattern.FindStringSubmatch(treePath(r))
	if match == nil {
		return refusef(http.StatusBadRequest, "want a GeoTIFF's path and then zoom, x and y, as in /tiles/latest/composite/colour.tif/3/6/3.png")
	}
	name, n := match[1], numbers(match, 2)
	if path.Ext(name) == "" {
		name += ".tif"
	}
	if err := (tile.Address{Zoom: n[0], X: n[1], Y: n[2]}).Check(); err != nil {
		return err
	}
	node, err := s.find(r.Context(), name)
	if err != nil {
		return err
	}
	return s.sendRendered(w, r, "image/png", s.tagOf(node), fmt.Sprint("tile", n), func() ([]byte, error) {
		return node.Tile(r.Context(), n[0], n[1], n[2])
	})
}
