package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/settings"
	"github.com/hritfs/hritfs/fs"
)

// pictureFlags choose the regions, and how they and the colour pictures look.
type pictureFlags struct {
	regions       []string
	underlay      string
	borders, grid bool
}

func (p *pictureFlags) addTo(cmd *cobra.Command) {
	addSettings(cmd, func(set *pflag.FlagSet) {
		set.StringArrayVar(&p.regions, "region", nil, "add maps of a `region`: a name such as korea, or NAME=WEST,SOUTH,EAST,NORTH in degrees; may be repeated")
		set.BoolVar(&p.borders, "borders", false, "draw countries' borders on the regions' PNGs")
		set.BoolVar(&p.grid, "grid", false, "draw meridians and parallels on the regions' PNGs")
		set.StringVar(&p.underlay, "underlay", "", "use this `file`, a JPEG or PNG of the whole Earth, as the ground in colour pictures")
	})
}

// options returns those of a tree, with only the pictures' filled in.
func (p *pictureFlags) options() (opt fs.Options, err error) {
	opt.Borders, opt.Grid = p.borders, p.grid
	if opt.Regions, err = fs.ParseRegions(p.regions...); err != nil {
		return opt, usagef("%w", err)
	}
	if p.underlay != "" {
		opt.Underlay, err = fs.LoadUnderlay(p.underlay)
	}
	return opt, err
}

// environment gives another hritfs the same settings.
func (p *pictureFlags) environment() []string {
	return []string{
		settings.Variable("region") + "=" + strings.Join(p.regions, "\n"), settings.Variable("underlay") + "=" + p.underlay,
		settings.Variable("borders") + "=" + strconv.FormatBool(p.borders), settings.Variable("grid") + "=" + strconv.FormatBool(p.grid),
	}
}
