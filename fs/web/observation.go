package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	iofs "io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/geotiff"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/internal/palette"
	"github.com/hritfs/hritfs/internal/layout"
)

// observation is what the page can show of one.
type observation struct {
	Pictures []picture `json:"pictures"`
	// Mended says that some of the pixels are estimates.
	Mended bool `json:"mended,omitempty"`
	// KeyProblem and Problem say why an image gives no picture.
	KeyProblem string `json:"keyProblem,omitempty"`
	Problem    string `json:"problem,omitempty"`
}

type picture struct {
	// Name is the same in each observation and region, such as colour or IR105-LRIT.
	Name   string `json:"name"`
	Region string `json:"region"`
	Path   string `json:"path"`
	Tag    string `json:"tag"`
	// Height leaves out a legend that is drawn below, for which Legend stands in.
	Width  int     `json:"width"`
	Height int     `json:"height"`
	Legend *legend `json:"legend,omitempty"`
	// Channel has the values under the picture, and Observed is their time.
	Channel  string    `json:"channel"`
	Observed time.Time `json:"observed,omitzero"`
	// One of these places the pixels, unless the headers do not.
	Grid   *geos.Grid      `json:"grid,omitempty"`
	LonLat *geotiff.LonLat `json:"lonLat,omitempty"`
}

type legend struct {
	Values  []float32 `json:"values"`
	Colours []string  `json:"colours"`
}

func newLegend(scale palette.Scale) *legend {
	l := &legend{}
	for _, stop := range scale.Stops {
		l.Values, l.Colours = append(l.Values, stop.Value), append(l.Colours, fmt.Sprintf("rgb(%v %v %v)", stop.R, stop.G, stop.B))
	}
	return l
}

func (s *Server) observation(w http.ResponseWriter, r *http.Request) error {
	if layout.KindOf(treePath(r)) != layout.ObservationFolder {
		return iofs.ErrNotExist
	}
	return sendJSON(s, w, r, func(tree *fs.FS) (observation, error) {
		d := describer{server: s, tree: tree, dir: treePath(r), observation: observation{Pictures: []picture{}}}
		err := d.describe()
		return d.observation, err
	})
}

// describer goes on past a view that the store cannot give, and notes the problem.
type describer struct {
	observation
	server *Server
	tree   *fs.FS
	dir    string
}

func (d *describer) describe() error {
	folders, err := children(d.tree, d.dir)
	if len(folders) == 0 {
		return err
	}
	regions, _ := children(d.tree, path.Join(d.dir, layout.Regions)) // there may be none
	// A colour picture reads out the infrared window channel, or else any of its link.
	under := map[string]picture{}
	for _, folder := range folders {
		channel := folder.Name()
		if channel == layout.Composite || channel == layout.Regions {
			continue
		}
		p, ok := d.add(picture{Name: channel, Channel: channel}, channel+"/counts.tif")
		if !ok {
			if p, ok = d.add(p, channel+"/full.png"); !ok {
				d.explain(channel)
				continue
			}
		}
		d.Mended = d.Mended || d.find(channel+"/mended.tif") != nil
		for _, region := range regions {
			d.add(picture{Name: channel, Region: region.Name(), Channel: channel}, path.Join(layout.Regions, region.Name(), channel+".tif"))
		}
		bare := strings.TrimSuffix(channel, layout.LRITSuffix)
		link := channel[len(bare):]
		if _, taken := under[link]; !taken || bare == "IR105" || bare == "IR1" {
			under[link] = p
		}
	}
	for _, link := range []string{"", layout.LRITSuffix} {
		if base, ok := under[link]; ok {
			d.addComposites(base, link, regions)
		}
	}
	return nil
}

func (d *describer) addComposites(base picture, link string, regions []*fs.Node) {
	colour := picture{Name: "colour" + link, Channel: base.Channel, Observed: base.Observed}
	d.add(colour, path.Join(layout.Composite, colour.Name+".tif"))
	for _, region := range regions {
		colour.Region = region.Name()
		d.add(colour, path.Join(layout.Regions, region.Name(), colour.Name+".tif"))
	}
	d.addScaled(base, "enhanced"+link, base.Channel+"/enhanced.png", palette.Temperature)
	d.addScaled(base, "fog"+link, layout.Composite+"/fog"+link+".png", palette.Fog)
	d.addScaled(base, "split-window"+link, layout.Composite+"/split-window"+link+".png", palette.SplitWindow)
}

// add takes a picture's size and place from a view, if there is such a one.
func (d *describer) add(p picture, view string) (_ picture, ok bool) {
	n := d.find(view)
	if n == nil {
		return p, false
	}
	p.Path, p.Tag, p.Width, p.Height = path.Join(d.dir, view), d.server.tagOf(n), n.Pixels().X, n.Pixels().Y
	if tiff, placed := n.GeoTIFF(); placed {
		if p.Observed = cmp.Or(p.Observed, tiff.Time.UTC()); tiff.LonLat == (geotiff.LonLat{}) {
			p.Grid = &tiff.Grid
		} else {
			p.LonLat = &tiff.LonLat
		}
	}
	d.Pictures = append(d.Pictures, p)
	return p, true
}

// addScaled adds a PNG that shows the scene of base above a legend.
func (d *describer) addScaled(base picture, name, view string, scale palette.Scale) {
	if p, ok := d.add(picture{Name: name, Channel: base.Channel, Observed: base.Observed, Legend: newLegend(scale)}, view); ok {
		p.Height = min(max(base.Height*p.Width/base.Width, 1), p.Height)
		if shrink := float64(base.Width) / float64(p.Width); base.Grid != nil {
			p.Grid = new(base.Grid.Scaled(shrink, shrink))
		}
		d.Pictures[len(d.Pictures)-1] = p
	}
}

func (d *describer) find(view string) *fs.Node {
	n, err := d.tree.Lookup(path.Join(d.dir, view))
	if err != nil && !errors.Is(err, iofs.ErrNotExist) {
		d.Problem = err.Error()
	}
	return n
}

// explain finds out why a channel has no picture.
func (d *describer) explain(channel string) {
	var report struct {
		KeyProblem string            `json:"key_problem"`
		NotListed  map[string]string `json:"not_listed"`
	}
	text, err := iofs.ReadFile(d.tree, path.Join(d.dir, channel, "full.json"))
	if err != nil || json.Unmarshal(text, &report) != nil {
		return // find has noted the fault
	}
	if d.KeyProblem = cmp.Or(d.KeyProblem, report.KeyProblem); report.KeyProblem == "" {
		d.Problem = cmp.Or(d.Problem, report.NotListed["full.png"])
	}
}
