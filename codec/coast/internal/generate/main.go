// Command generate makes outlines.bin from land-50m.json, Natural Earth's land
// as TopoJSON, which the npm package world-atlas 2.0.2 has.
//
//	go run ./internal/generate < land-50m.json > outlines.bin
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
		Land struct {
			Geometries []struct{ Arcs [][][]int }
		}
	}
}

func main() {
	var t topology
	if err := json.NewDecoder(os.Stdin).Decode(&t); err != nil {
		log.Fatal(err)
	}
	var out []byte
	for _, geometry := range t.Objects.Land.Geometries {
		for _, arcs := range slices.Concat(geometry.Arcs...) {
			ring := t.ring(arcs)
			out = binary.AppendVarint(out, int64(len(ring)))
			var last [2]int64
			for _, point := range ring {
				out, last = binary.AppendVarint(binary.AppendVarint(out, point[0]-last[0]), point[1]-last[1]), point
			}
		}
	}
	if _, err := os.Stdout.Write(out); err != nil {
		log.Fatal(err)
	}
}

// ring joins arcs, of which a negative number means the complement, reversed.
func (t topology) ring(arcs []int) (ring [][2]int64) {
	for _, number := range arcs {
		start := len(ring)
		var at [2]float64
		for _, step := range t.Arcs[max(number, ^number)] {
			var point [2]int64
			for axis := range point {
				at[axis] += step[axis]
				point[axis] = int64(math.Round(100 * (at[axis]*t.Transform.Scale[axis] + t.Transform.Translate[axis])))
			}
			ring = append(ring, point)
		}
		if number < 0 {
			slices.Reverse(ring[start:])
		}
	}
	return slices.Compact(ring)
}
