package fs

import (
	"context"
	"fmt"

	"github.com/hritfs/hritfs/fs/internal/tile"
)

// ErrNoTile is wrapped by the error for a tile that cannot exist.
var ErrNoTile = tile.ErrNoTile

// Tile returns a 256-pixel web-mercator tile of a GeoTIFF view, as a PNG that is
// transparent where the view shows nothing. A measurement is drawn mended, in
// greys. Tiles are numbered from the north-west, and zoom runs from 0 to 14.
func (n *Node) Tile(ctx context.Context, zoom, x, y int) ([]byte, error) {
	if n.fault != nil {
		return nil, pathError("read", n.path, n.fault)
	}
	if n.view == nil || n.view.TIFF == nil {
		return nil, fmt.Errorf("%w: only a .tif view has tiles", ErrNoTile)
	}
	file, err := tile.PNG(ctx, *n.view, tile.Address{Zoom: zoom, X: x, Y: y})
	return file, pathError("read", n.path, err)
}
