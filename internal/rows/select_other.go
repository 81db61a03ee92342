//go:build purego || !amd64

package rows

// vectors is never set here, so the functions below are never called.
var vectors bool

func sumVectors(*uint16, int, uint16) uint16   { panic("no assembly") }
func addVectors(*uint16, *uint16, int) uint16  { panic("no assembly") }
func putVectors(*byte, *uint16, int, int)      { panic("no assembly") }
func adlerVectors(*byte, int) (uint32, uint32) { panic("no assembly") }
