// Package region draws parts of an observation as maps in longitude and latitude.
package region

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hritfs/hritfs/codec/geos"
)

// Region is a named box of degrees. West is from -180 up to 180, and East is
// greater, so it runs on past 180 across the date line.
type Region struct {
	Name                     string
	West, South, East, North float64
}

const (
	// MaxRegions is how many one tree may have.
	MaxRegions = 100

	satellite = 128.2
	// The satellite sees 163 degrees each way.
	narrowest, widest = 0.1, 170
	longestName       = 64
	form              = "NAME=WEST,SOUTH,EAST,NORTH in degrees, such as korea=123,32,133,44"
)

// ParseAll reads regions, each NAME=WEST,SOUTH,EAST,NORTH or a built-in name.
func ParseAll(texts []string) (regions []Region, err error) {
	if len(texts) > MaxRegions {
		return nil, fmt.Errorf("there are %d regions; the limit is %d", len(texts), MaxRegions)
	}
	for _, text := range texts {
		r, err := parse(text)
		if err != nil {
			return nil, fmt.Errorf("region %.100q: %w", text, err)
		}
		// Some systems that mount the tree do not tell capitals from small letters.
		switch i := slices.IndexFunc(regions, func(other Region) bool { return strings.EqualFold(other.Name, r.Name) }); {
		case i < 0:
			regions = append(regions, r)
		case regions[i] != r:
			return nil, fmt.Errorf("two regions are named %q; rename one", r.Name)
		}
	}
	return regions, nil
}

func parse(text string) (Region, error) {
	name, box, hasBox := strings.Cut(text, "=")
	name = strings.TrimSpace(name)
	if !hasBox && strings.Contains(name, ",") {
		return Region{}, errors.New("give each region by itself, as a built-in name or as " + form)
	}
	if err := checkName(name); err != nil {
		return Region{}, err
	}
	edges, known := builtIn[strings.ToLower(name)]
	if !hasBox && !known {
		return Region{}, fmt.Errorf("no built-in region has that name; give %s, or one of: %s", form, strings.Join(slices.Sorted(maps.Keys(builtIn)), ", "))
	}
	if hasBox {
		fields := strings.Split(box, ",")
		if len(fields) != len(edges) {
			return Region{}, errors.New("it needs four numbers: " + form)
		}
		for i, field := range fields {
			var err error
			if edges[i], err = strconv.ParseFloat(strings.TrimSpace(field), 64); err != nil || math.IsNaN(edges[i]) {
				return Region{}, fmt.Errorf("%.20q is not a number; west and south of zero are negative", field)
			}
		}
	}
	return newRegion(name, edges[0], edges[1], edges[2], edges[3])
}

func checkName(name string) error {
	if name == "" {
		return errors.New("it has no name; give " + form)
	}
	if len(name) > longestName {
		return fmt.Errorf("its name is too long for a folder; the limit is %d bytes", longestName)
	}
	for i, c := range name {
		if !unicode.In(c, unicode.Letter, unicode.Digit) && (i == 0 || !unicode.IsMark(c) && c != '-' && c != '_') {
			return fmt.Errorf("its name is unfit for a folder because of %q; use letters and digits, with - or _ between them", c)
		}
	}
	return nil
}

func newRegion(name string, west, south, east, north float64) (Region, error) {
	width, height := east-west, north-south
	if width < 0 {
		width = math.Mod(width, 360) + 360
	}
	const slack = 1e-9 // for decimal fractions
	switch {
	case max(math.Abs(south), math.Abs(north)) > 90:
		return Region{}, errors.New("a latitude lies beyond 90 degrees; longitude comes first, as in " + form)
	case min(west, east) < -180 || max(west, east) > 360:
		return Region{}, errors.New("a longitude lies outside -180 to 360 degrees")
	case height < 0:
		return Region{}, errors.New("it is empty, since SOUTH lies north of NORTH; swap them")
	case min(width, height) < narrowest-slack:
		return Region{}, fmt.Errorf("it is empty or nearly so, at %.4g by %.4g degrees; each side needs at least %v", width, height, narrowest)
	case width > widest && east < west:
		return Region{}, fmt.Errorf("it is too large: with EAST under WEST it crosses 180 and is %.4g degrees wide, and the limit is %v; are they swapped?", width, widest)
	case max(width, height) > widest:
		return Region{}, fmt.Errorf("it is too large, at %.4g by %.4g degrees; the limit is %v each way, which is more than the satellite sees", width, height, widest)
	}
	if west >= 180 {
		west -= 360
	}
	r := Region{name, west, south, west + width, north}
	if !r.inSight() {
		return Region{}, fmt.Errorf("it is off the disk: the satellite sees about 81 degrees round %v east on the equator, from 47 east to 151 west", satellite)
	}
	return r, nil
}

// inSight tries the region's nearest place to the satellite.
func (r Region) inSight() bool {
	half := (r.East - r.West) / 2
	away := max(math.Abs(math.Remainder(r.West+half-satellite, 360))-half, 0)
	_, _, seen := geos.Grid{StepX: 1, StepY: 1}.Pixel(away, min(max(0, r.South), r.North))
	return seen
}
