package main

import (
	"image"
	_ "image/jpeg"
	_ "image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hritfs/hritfs/codec/testenv"
)

// The day of the recipes.
var recipeTimes = []string{"2024-01-01T00:00:06Z", "2024-01-01T03:00:06Z", "2024-01-01T15:00:06Z"}

// recipeChecks has, for each heading of docs/recipes.md, what must hold after its command.
var recipeChecks = map[string]func(s *site, output string){
	"A day's time-lapse": func(s *site, _ string) {
		s.wantText(s.run("ffprobe", "-v", "error", "-show_entries", "stream=width,nb_frames", "-of", "csv", "day.mp4"), "stream,1080,3")
	},
	"Frames for a time-lapse, with no mount": func(s *site, _ string) {
		s.wantPictures("frames/*", "20240101T000006Z_IR105_enhanced.jpg", "20240101T030006Z_IR105_enhanced.jpg", "20240101T150006Z_IR105_enhanced.jpg")
	},
	"My country in colour": func(s *site, _ string) { s.wantPictures("colour.png", "colour.png") },
	"One place's day as CSV": func(s *site, _ string) {
		s.wantText(s.run("cat", "seoul.csv"), `^time,channel,value,unit\n(2024-01-01T[\d:]+Z,IR105,[23]\d\d[\d.]*,K\n){3}$`)
	},
	"A map for QGIS": func(s *site, _ string) {
		s.wantText(s.run(testenv.Program(s.T, "gdalinfo"), "IR105.tif"), `(?s)"EPSG",4326.*Type=Float32.*Unit Type: K`)
	},
	"A day as a cube in xarray": func(s *site, output string) {
		s.wantText(output, `^time\n2024-01-01 00:00:00 +[23]\d\d\.\d+\n2024-01-01 03:00:00 +[23]\d\d\.\d+\n2024-01-01 15:00:00 +[23]\d\d\.\d+\n`)
		s.run("python3", "-W", "error::RuntimeWarning", "-c", `import sys, xarray
cube = xarray.open_dataset(sys.argv[1], engine="zarr")
assert cube.IR105.units == "K" and cube.crs.grid_mapping_name == "geostationary", cube
assert cube.time_offset.values[18] == 6, cube.time_offset`, filepath.Join(s.mount, "zarr/IR105/20240101.zarr"))
	},
	"One slot of the cube in GDAL": func(s *site, _ string) {
		for _, place := range [][]string{{"126.98", "37.57"}, {"133.88", "-23.70"}, {"-170", "-10"}} {
			value := func(text string) float32 {
				v, err := strconv.ParseFloat(strings.TrimSpace(text), 32)
				s.check(err)
				return float32(v)
			}
			locate := func(file string) float32 {
				return value(s.run("gdallocationinfo", "-valonly", "-wgs84", file, place[0], place[1]))
			}
			row := s.run("hritfs", "point", place[0], place[1], "--from", "2024-01-01T02:00", "--to", "2024-01-01T04:00")
			cube, point := locate("0300.tif"), value(strings.Split(row, ",")[5])
			if want := locate("gk2a/by-time/20240101T030006Z/IR105/full.tif"); cube != want || point != want {
				s.Errorf("at %v full.tif has %v, the cube %v and point %v", place, want, cube, point)
			}
		}
	},
	"Pictures for sanchez": func(s *site, _ string) {
		s.wantPictures("for-sanchez/*", "IMG_FD_000_IR105_20240101_000006.jpg", "IMG_FD_018_IR105_20240101_030006.jpg", "IMG_FD_090_IR105_20240101_150006.jpg")
	},
	"A backup": func(s *site, _ string) {
		s.wantText(s.run("find", "backup", "-name", "*.png", "-o", "-name", "*.tif"), "^$")
		s.run("hritfs", "ingest", "--store", "restored", "backup")
		for _, store := range []string{"store", "restored"} {
			s.run("hritfs", "export", "--store", store, "--views", "xrit", "/20240101", "from-"+store)
		}
		s.run("diff", "-r", "from-store", "from-restored")
		s.wantText(s.run("find", "from-store", "-type", "f"), `^(.*\.hrit\n){30,}$`)
	},
}

func (s *site) wantText(text, pattern string) {
	s.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		s.Errorf("want %s in:\n%s", pattern, text)
	}
}

// wantPictures also wants them to have even sides.
func (s *site) wantPictures(pattern string, want ...string) {
	s.Helper()
	names, _ := filepath.Glob(filepath.Join(s.dir, pattern))
	for i, name := range names {
		data, err := os.ReadFile(name)
		s.check(err)
		m, _, err := image.Decode(strings.NewReader(string(data)))
		if s.check(err); m.Bounds().Dx()%2+m.Bounds().Dy()%2 != 0 {
			s.Errorf("%s is %v", name, m.Bounds())
		}
		names[i] = filepath.Base(name)
	}
	if !slices.Equal(names, want) {
		s.Errorf("%s matches %v", pattern, names)
	}
}

// useXarray puts first on the PATH a python3 that has xarray and zarr.
func (s *site) useXarray() {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if found, err := exec.LookPath(python); err == nil && exec.Command(found, "-c", "import xarray, zarr").Run() == nil {
			s.adjust = func(cmd *exec.Cmd) {
				if cmd.Env[0] = "PATH=" + filepath.Dir(found) + ":" + os.Getenv("PATH"); cmd.Args[0] == "python3" {
					cmd.Path, cmd.Args[0] = found, found
				}
			}
			return
		}
	}
	s.Skip("needs python3 with xarray and zarr")
}

func TestRecipesWork(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many programs")
	}
	s := newSite(t)
	s.mount = filepath.Join(s.dir, "gk2a")
	for _, at := range recipeTimes {
		s.ingestMade("--size", "250", "--channels", "IR105", "--time", at)
	}
	s.serve()
	page, err := os.ReadFile("../../docs/recipes.md")
	s.check(err)
	recipes := regexp.MustCompile("(?m)^## (.+)\n\n```sh\n(.+)\n```").FindAllStringSubmatch(string(page), -1)
	if len(recipes) != len(recipeChecks) || len(recipes) != strings.Count(string(page), "```sh") {
		t.Fatalf("the page has %d recipes of one line, for %d checks", len(recipes), len(recipeChecks))
	}
	for _, recipe := range recipes {
		t.Run(recipe[1], func(t *testing.T) {
			s := &site{T: t, dir: s.dir, store: s.store, mount: s.mount}
			if program, _, _ := strings.Cut(recipe[2], " "); program == "python3" {
				s.useXarray()
			} else {
				testenv.Program(t, program)
			}
			recipeChecks[recipe[1]](s, s.run("sh", "-c", recipe[2]))
		})
	}
}

func TestRestoredBackupKeepsItsHoles(t *testing.T) {
	s := newSite(t)
	s.run("hritfs", "synth", "--channels", "IR105", "--codec", "raw", "--format", "cadu", "--drop", "30,90,200", "-o", "made.cadu")
	s.run("hritfs", "ingest", "made.cadu")
	s.run("hritfs", "export", "--views", "xrit,json", "/20240101", "backup")
	s.wantText(s.run("hritfs", "ingest", "--store", "restored", "backup"), "8 complete, 3 damaged")
	const view = "/latest/IR105/counts.tif"
	if s.run("hritfs", "cat", view) != s.run("hritfs", "cat", "--store", "restored", view) {
		t.Error("the restored store has other counts")
	}
}
