package underlay

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"image"
	_ "image/png" // JPEG is there for the built-in maps
	"io"
	"os"
)

// The widest is the size of NASA's largest picture of the Earth in one piece.
const narrowest, widest = 360, 21600

// Load reads a JPEG or PNG of the whole Earth in longitude and latitude, with
// 180 west at its left edge.
func Load(path string) (Map, error) {
	s, err := load(path)
	if err != nil {
		return Map{}, fmt.Errorf("underlay %q: %w", path, err)
	}
	return Map{ID: sha256.Sum256(s.pixels), own: s}, nil
}

func load(path string) (*sheet, error) {
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(path); err != nil {
		return nil, errors.Unwrap(err)
	} else if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a file; name a JPEG or PNG of the whole Earth")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }() // it was only read
	size, _, err := image.DecodeConfig(bufio.NewReader(file))
	switch {
	case err != nil:
		return nil, fmt.Errorf("it cannot be read as JPEG or PNG (%w); convert it to one of those", err)
	case size.Width < narrowest || size.Width > widest:
		return nil, fmt.Errorf("it is %d pixels wide; resize it to between %d and %d", size.Width, narrowest, widest)
	case size.Height != size.Width/2 && size.Height != (size.Width+1)/2:
		return nil, fmt.Errorf("it is %d x %d pixels, but the whole Earth in longitude and latitude is twice as wide as it is high", size.Width, size.Height)
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	m, _, err := image.Decode(bufio.NewReader(file))
	if err != nil {
		return nil, fmt.Errorf("it is damaged or cut short (%w); fetch it again", err)
	}
	return newSheet(m, -180, 90, float64(size.Width)/360), nil
}
