package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// maps sets regions and tiles beside GDAL's. They are made by this program's own
// copy of the tree, since a server that has been asked before is part of the case.
// GDAL is given finished, uncompressed files, so it decodes and paints nothing.
func (b *bench) maps() (err error) {
	files, err := filepath.Glob(filepath.Join(b.observation, "*.hrit"))
	if err != nil {
		return err
	}
	dir := b.path("maps")
	if _, err := b.hritfs.with("ingest", "--store", dir).with(files...).run(); err != nil {
		return err
	}
	store, err := index.Open(dir, index.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	latest, err := store.Latest()
	if err != nil {
		return err
	}
	m := mapBench{b, store, path.Dir(latest["IR105"])}
	for _, channel := range []string{"IR105", "VI006"} {
		if err := m.regions(channel); err != nil {
			return err
		}
	}
	return errors.Join(m.tiles("IR105/full.tif", 5), m.tiles("composite/colour.tif", 5), m.tiles("regions/korea/colour.tif", 8))
}

type mapBench struct {
	*bench
	store *index.Store
	dir   string
}

// ownCPU returns the seconds that work costs this process.
func ownCPU(work func() error) (float64, error) {
	now := func() float64 {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a wrong argument
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	start := now()
	err := work()
	return now() - start, err
}

// withTree gives a tree whose cache is empty.
func (m mapBench) withTree(regions []string, use func(*fs.FS) error) error {
	parsed, err := fs.ParseRegions(regions...)
	if err != nil {
		return err
	}
	tree := fs.New(m.store, fs.Options{Regions: parsed})
	defer tree.Close()
	return use(tree)
}

// export returns the path of a plain copy of a view.
func (m mapBench) export(view string) (file string, err error) {
	out := m.path("export")
	return filepath.Join(out, path.Base(view)), m.withTree([]string{"korea"}, func(tree *fs.FS) error {
		_, err := tree.Export(context.Background(), path.Join(m.dir, view), out, fs.ExportOptions{})
		return err
	})
}

func (m mapBench) regions(channel string) error {
	full, err := m.export(channel + "/full.tif")
	if err != nil {
		return err
	}
	for _, region := range [][2]string{{"Korea", "121,32,135,44"}, {"Australia", "110,-45,157,-8"}} {
		var cold, warm, theirs []float64
		for range m.repeats {
			// The second region finds the segments decoded, and nothing else.
			err := m.withTree([]string{"first=" + region[1], "second=" + region[1]}, func(tree *fs.FS) error {
				first, firstErr := m.read(tree, "regions/first/"+channel+".tif")
				second, secondErr := m.read(tree, "regions/second/"+channel+".tif")
				n, err := tree.Lookup(path.Join(m.dir, "regions/first", channel+".tif"))
				if err := errors.Join(firstErr, secondErr, err); err != nil {
					return err
				}
				peer, err := command{"gdalwarp", "-q", "-overwrite", "-et", "0", "-t_srs", "EPSG:4326", "-te"}.with(strings.Split(region[1], ",")...).
					with("-ts", fmt.Sprint(n.Pixels().X), fmt.Sprint(n.Pixels().Y), full, m.path("warped.tif")).run()
				cold, warm, theirs = append(cold, first), append(warm, second), append(theirs, peer.cpu)
				return err
			})
			if err != nil {
				return err
			}
		}
		printRow(region[0]+" from "+channel+", decoding too; then without", fmt.Sprintf("%.3f; %.3f CPU-s", median(cold), median(warm)),
			fmt.Sprintf("gdalwarp %.2f", median(theirs)), fmt.Sprintf("%.2f; %.2f", median(cold)/median(theirs), median(warm)/median(theirs)))
	}
	return nil
}

func (m mapBench) read(tree *fs.FS, view string) (cpu float64, err error) {
	return ownCPU(func() error {
		file, err := tree.Open(path.Join(m.dir, view))
		if err != nil {
			return err
		}
		_, err = io.Copy(io.Discard, file)
		return errors.Join(err, file.Close())
	})
}

// tiles makes, from an empty cache, the tiles that gdal2tiles made at one zoom.
func (m mapBench) tiles(view string, zoom int) error {
	source, err := m.export(view)
	if err != nil {
		return err
	}
	if path.Base(view) == "full.tif" { // gdal2tiles takes only bytes
		grey := m.path("grey.tif")
		if _, err := (command{"gdal_translate", "-q", "-ot", "Byte", "-scale", "315", "195", "1", "255", "-a_nodata", "0", source, grey}).run(); err != nil {
			return err
		}
		source = grey
	}
	out := m.path("tiles of " + strings.ReplaceAll(view, "/", " "))
	theirs, err := command{"gdal2tiles.py", "-q", "--xyz", "--exclude", "-w", "none", "-r", "bilinear", "-z", fmt.Sprint(zoom), source, out}.run()
	if err != nil {
		return err
	}
	made, _ := filepath.Glob(filepath.Join(out, "*", "*", "*.png")) // the pattern is valid
	return m.withTree([]string{"korea"}, func(tree *fs.FS) error {
		n, err := tree.Lookup(path.Join(m.dir, view))
		if err != nil {
			return err
		}
		ours, err := ownCPU(func() (err error) {
			for _, name := range made {
				var x, y int
				_, scanErr := fmt.Sscanf(strings.TrimPrefix(name, out), "/%d/%d/%d.png", &zoom, &x, &y)
				_, tileErr := n.Tile(context.Background(), zoom, x, y)
				err = errors.Join(err, scanErr, tileErr)
			}
			return err
		})
		each := 1000 / float64(len(made))
		printRow(fmt.Sprintf("Each of %d tiles of `%s` at zoom %d", len(made), view, zoom), fmt.Sprintf("%.1f CPU-ms", ours*each),
			fmt.Sprintf("gdal2tiles %.1f", theirs.cpu*each), fmt.Sprintf("%.2f", ours/theirs.cpu))
		return err
	})
}
