package synth

import "math"

// The label lies across the Southern Ocean. It must be on the disk, because
// readers mask space. Positions are shares of the image's width and height.
var label = [...]string{
	"#   #  ###  ####  #####    ####   ###  #####  ### ",
	"## ## #   # #   # #        #   # #   #   #   #   #",
	"# # # #   # #   # #        #   # #   #   #   #   #",
	"# # # ##### #   # ####     #   # #####   #   #####",
	"#   # #   # #   # #        #   # #   #   #   #   #",
	"#   # #   # #   # #        #   # #   #   #   #   #",
	"#   # #   # ####  #####    ####  #   #   #   #   #",
}

const (
	labelDot            = 1.0 / 150
	labelColumns        = 50
	labelLeft, labelTop = 0.5 - labelDot*labelColumns/2, 0.875
)

// inLabel reports whether a position is on a letter.
func inLabel(u, v float64) bool {
	column, row := (u-labelLeft)/labelDot, (v-labelTop)/labelDot
	return row >= 0 && column >= 0 && int(row) < len(label) && column < labelColumns && label[int(row)][int(column)] == '#'
}

// labelClearing is 1 around the letters, so that no cloud hides them, and fades to 0.
func labelClearing(u, v float64) float64 {
	const halfHeight = labelDot * float64(len(label)) / 2
	beside := max(0, math.Abs(u-0.5)-labelDot*labelColumns/2)
	above := max(0, math.Abs(v-labelTop-halfHeight)-halfHeight)
	return ramp(0.04, 0, math.Hypot(beside, above))
}
