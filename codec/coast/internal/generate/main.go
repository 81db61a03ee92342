// Command generate makes the package's data from Natural Earth as TopoJSON,
// which the npm package world-atlas 2.0.2 has. Land gives its outlines, and
// countries give the borders between them.
//
//	go run ./internal/generate < land-50m.json > outlines.bin
//	go run ./internal/generate < land-10m.json > shores.bin
//	go run ./internal/generate < countries-10m.json > borders.bin
package main

import (
	"encoding/binary"
	"encoding/json"
	"log"
	"math"
	"os"
	"slices"
)

type topology struct {
	Transform struct{ Scale, Translate [2]float64 }
	Arcs      [][][2]float64
	Objects   struct {
		Land, Countries struct{ Geometries []geometry }
	}
}

type geometry struct {
	Type string
	Arcs json.RawMessage
}

// rings returns the numbers of the arcs in each ring.
func (g geometry) rings() [][]int {
	if g.Type == "Polygon" {
		g.Arcs = slices.Concat([]byte("["), g.Arcs, []byte("]"))
	}
	var polygons [][][]int
	if err := json.Unmarshal(g.Arcs, &polygons); err != nil {
		log.Fatal(err)
	}
	return slices.Concat(polygons...)
}

func main() {
	var t topology
	if err := json.NewDecoder(os.Stdin).Decode(&t); err != nil {
		log.Fatal(err)
	}
	lines := t.borders()
	if lines == nil {
		for _, land := range t.Objects.Land.Geometries {
			lines = append(lines, land.rings()...)
		}
	}
	var out []byte
	for _, arcs := range lines {
		line := t.line(arcs)
		out = binary.AppendVarint(out, int64(len(line)))
		var last [2]int64
		for _, point := range line {
			out, last = binary.AppendVarint(binary.AppendVarint(out, point[0]-last[0]), point[1]-last[1]), point
		}
	}
	if _, err := os.Stdout.Write(out); err != nil {
		log.Fatal(err)
	}
}

// borders returns each arc that two countries share, as a line of its own.
func (t topology) borders() (lines [][]int) {
	owners := map[int]int{}
	for country, g := range t.Objects.Countries.Geometries {
		for _, number := range slices.Concat(g.rings()...) {
			number = max(number, ^number)
			if owner, seen := owners[number]; seen && owner != country {
				lines = append(lines, []int{number})
			}
			owners[number] = country
		}
	}
	return lines
}

// line joins arcs, of which a negative number means the complement, reversed.
func (t topology) line(arcs []int) (line [][2]int64) {
	for _, number := range arcs {
		start := len(line)
		var at [2]float64
		for _, step := range t.Arcs[max(number, ^number)] {
			var point [2]int64
			for axis := range point {
				at[axis] += step[axis]
				point[axis] = int64(math.Round(100 * (at[axis]*t.Transform.Scale[axis] + t.Transform.Translate[axis])))
			}
			line = append(line, point)
		}
		if number < 0 {
			slices.Reverse(line[start:])
		}
	}
	return slices.Compact(line)
}
