package coast

import (
	"slices"
	"sync"
)

const (
	meridiansPerDegree = 100
	meridianCount      = 360 * meridiansPerDegree
	// A crossing is counted in these steps from the north pole.
	stepsPerDegree = 360
	cellsPerDegree = 4
	cellColumns    = 360 * cellsPerDegree
	cellRows       = 180 * cellsPerDegree
)

type cell byte

const (
	allSea cell = iota
	allLand
	coastal
)

// shoreIndex answers at once away from the coast, and near it from the places
// where the meridians cross it.
type shoreIndex struct {
	cells []cell
	// The crossings of meridian m, from the north, are crossings[starts[m]:starts[m+1]].
	starts    []int32
	crossings []uint16
}

var index = sync.OnceValue(func() *shoreIndex {
	s := &shoreIndex{cells: make([]cell, cellColumns*cellRows), starts: make([]int32, meridianCount+1)}
	eachCrossing(Shores(), meridiansPerDegree, func(m int, _ float64) { s.starts[m]++ })
	for m := range meridianCount {
		s.starts[m+1] += s.starts[m]
	}
	s.crossings = make([]uint16, s.starts[meridianCount])
	eachCrossing(Shores(), meridiansPerDegree, func(m int, latitude float64) {
		s.starts[m]--
		s.crossings[s.starts[m]] = uint16((90-latitude)*stepsPerDegree + 0.5)
	})
	for m := range meridianCount {
		slices.Sort(s.meridian(m))
	}
	for i := range s.cells {
		row, column := i/cellColumns, i%cellColumns
		north, _ := slices.BinarySearch(s.meridian(column*meridiansPerDegree/cellsPerDegree), uint16(row*stepsPerDegree/cellsPerDegree))
		s.cells[i] = cell(north % 2)
	}
	for from, to := range Shores() {
		const margin = 0.03
		left, top := cellOf(min(from.Longitude, to.Longitude)-margin, max(from.Latitude, to.Latitude)+margin)
		right, bottom := cellOf(max(from.Longitude, to.Longitude)+margin, min(from.Latitude, to.Latitude)-margin)
		for row := top; row <= bottom; row++ {
			for column := left; column <= right; column++ {
				s.cells[row*cellColumns+column%cellColumns] = coastal
			}
		}
	}
	return s
})

// cellOf returns a column that has yet to be wrapped round the Earth.
func cellOf(longitude, latitude float64) (column, row int) {
	return int((longitude + 900) * cellsPerDegree), min(max(int((90-latitude)*cellsPerDegree), 0), cellRows-1)
}

func (s *shoreIndex) meridian(m int) []uint16 { return s.crossings[s.starts[m]:s.starts[m+1]] }

// LandShare returns how much of a small square round a place is land, from 0 to
// 1. Its side is in degrees. The longitude may lie up to a turn beyond 180.
func LandShare(p Place, side float64) float64 {
	s := index()
	column, row := cellOf(p.Longitude, p.Latitude)
	if c := s.cells[row*cellColumns+column%cellColumns]; c != coastal {
		return float64(c)
	}
	side = min(max(side, 2.0/meridiansPerDegree), 1)
	samples := min(int(side*meridiansPerDegree), 4)
	top := max(90-p.Latitude-side/2, 0) * stepsPerDegree
	bottom, land := top+side*stepsPerDegree, 0.0
	for i := range samples {
		longitude := p.Longitude + side*((float64(i)+0.5)/float64(samples)-0.5)
		crossings := s.meridian(int((longitude+900)*meridiansPerDegree) % meridianCount)
		next, _ := slices.BinarySearch(crossings, uint16(top)+1)
		for from := top; from < bottom; next++ {
			to := bottom
			if next < len(crossings) {
				to = min(float64(crossings[next]), bottom)
			}
			land, from = land+float64(next%2)*(to-from), to
		}
	}
	return min(land/(float64(samples)*(bottom-top)), 1)
}
