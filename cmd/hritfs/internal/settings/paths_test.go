package settings

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// paths returns the flags' values after the command line, HRITFS_KEYS and a file in /etc/hritfs.
func paths(t *testing.T, content, keys string, args ...string) (string, error) {
	t.Setenv("HOME", "/home/kim")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	store, keyFile, program := flags.String("store", "", "a `folder`"), flags.String("keys", "", "a `file`"), flags.String("on-image", "", "a `program`")
	sources, device := flags.StringArray("source", nil, "a `source`"), flags.String("device", "", "a `serial`")
	Allow(flags)
	file, err := Parse("/etc/hritfs/config.toml", []byte(content))
	if err != nil || flags.Parse(args) != nil || ExpandHome(flags) != nil ||
		FromEnvironment(flags, func(name string) string { return map[string]string{"HRITFS_KEYS": keys}[name] }) != nil {
		t.Fatal("the settings were refused before the file was applied", err)
	}
	err = file.Apply(flags, nil)
	return strings.Join(strings.Fields(fmt.Sprintln(*store, *keyFile, *program, strings.Join(*sources, " "), *device)), " "), err
}

func TestPathsInTheFileStartAtHomeOrBesideIt(t *testing.T) {
	for content, want := range map[string]string{
		`store = "~/x"`:            "/home/kim/x",
		`store = "~"`:              "/home/kim",
		`store = "x/~"`:            "/etc/hritfs/x/~",
		`store = "/x"`:             "/x",
		`store = ""`:               "",
		`keys = "../keys.bin"`:     "/etc/keys.bin",
		`on-image = "./publish"`:   "/etc/hritfs/publish",
		`on-image = "~/bin/a"`:     "/home/kim/bin/a",
		`on-image = "publish"`:     "publish",
		`device = "~/no/path"`:     "~/no/path",
		`source = ["a.cs8", "-"]`:  "/etc/hritfs/a.cs8 -",
		`source = ["~/a", "b://"]`: "/home/kim/a b://",
		`source = "airspy:?gain"`:  "airspy:?gain",
	} {
		if got, err := paths(t, content, ""); err != nil || got != want {
			t.Errorf("%s gave %q, %v; want %q", content, got, err, want)
		}
	}
}

func TestFileIsFoundFromHomeAndKnowsItsRealFolder(t *testing.T) {
	home, err := filepath.EvalSymlinks(t.TempDir())
	t.Setenv("HOME", home)
	folder := filepath.Join(home, "a", "b")
	if err := errors.Join(err, os.MkdirAll(folder, 0o755), os.WriteFile(folder+"/c.toml", nil, 0o644), os.Symlink(folder, home+"/link")); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"~/link/c.toml": folder, os.DevNull: ""} {
		if file, err := Load(path); err != nil || file.folder != want {
			t.Errorf("%s gave %+v, %v; want the folder %q", path, file, err, want)
		}
	}
}

func TestOtherPathsExpandHomeButStayRelative(t *testing.T) {
	got, err := paths(t, `store = "z"`, "~/k", "--store=s", "--source=~/a", "--source=b", "--on-image=~/p")
	if want := "s /home/kim/k /home/kim/p /home/kim/a b"; err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestPathThatCannotBeExpandedIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		`store = "$HOME/x"`: "not expanded", `store = "~no-such-user/x"`: "your own home", `store = " /x"`: "starts with a space",
	} {
		if _, err := paths(t, content, ""); err == nil || !strings.Contains(err.Error(), "line 1") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", content, err)
		}
	}
}
