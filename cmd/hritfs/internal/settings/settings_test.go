package settings

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
)

type values struct {
	store, keep, output string
	rate                float64
	other               bool
	sources             []string
}

func read(content string, env map[string]string, args ...string) (v values, err error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.StringVar(&v.store, "store", "", "")
	flags.StringVar(&v.keep, "keep", "", "")
	flags.Float64Var(&v.rate, "rate", 0, "")
	flags.BoolVar(&v.other, "allow-other", false, "")
	flags.StringArrayVar(&v.sources, "source", nil, "")
	Allow(flags)
	flags.StringVar(&v.output, "output", "", "")
	if err := flags.Parse(args); err != nil {
		return v, err
	}
	if err := FromEnvironment(flags, func(name string) string { return env[name] }); err != nil {
		return v, err
	}
	file, err := Parse("station.toml", []byte(content))
	if err != nil {
		return v, err
	}
	err = file.Apply(flags, append(Names(flags), "metrics"))
	return v, err
}

const sample = `# a station
store = "/from/file"
keep = "30d"
rate = 6_000_000
allow_other = true
metrics = ":9100"
source = ["rtlsdr:", "tcp://a,b:1"]
`

func TestFlagBeatsEnvironmentBeatsFile(t *testing.T) {
	env := map[string]string{"HRITFS_STORE": "/from/env", "HRITFS_KEEP": "7d", "HRITFS_OUTPUT": "x"}
	v, err := read(sample, env, "--store", "/from/flag")
	if err != nil || v.store != "/from/flag" || v.keep != "7d" || v.rate != 6e6 || !v.other || v.output != "" {
		t.Errorf("got %+v, %v", v, err)
	}
}

func TestFileReadsTheSameHoweverSaved(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	if err != nil {
		t.Fatal(err)
	}
	for _, content := range []string{sample, "\ufeff" + sample, wide, strings.ReplaceAll(sample, "\n", "\r\n"), strings.ReplaceAll(sample, "\n", "\r")} {
		v, err := read(content, nil)
		if err != nil || v.store != "/from/file" || !slices.Equal(v.sources, []string{"rtlsdr:", "tcp://a,b:1"}) {
			t.Errorf("%q gave %+v, %v", content, v, err)
		}
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for line, want := range map[string]string{
		`kepp = "1d"`:       `no setting "kepp"`,
		`keep = 30d`:        "straight quotes",
		`keep = ["a", "b"]`: "one value",
		`rate = "fast"`:     "rate",
		`store = "b"`:       "set twice",
		"keep\u00a0= 1":     "U+00A0",
		`keep = “1d”`:       "'“'",
		`[mount]`:           "no sections",
		`keep = 2024-01-01`: "must be text",
		`output = "x"`:      `no setting "output"`,
	} {
		_, err := read("store = \"a\"\n"+line+"\n", nil)
		if err == nil || !strings.Contains(err.Error(), "station.toml, line 2") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v; want line 2 and %q", line, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := read(content, nil); err != nil && !strings.Contains(err.Error(), "station.toml") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}
