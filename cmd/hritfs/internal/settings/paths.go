package settings

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"

	"github.com/spf13/pflag"
)

// scheme starts a source that is a radio or a server.
var scheme = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_+-]*:`)

// isPath goes by what the flag's help calls its value.
func isPath(flag *pflag.Flag, value string) bool {
	switch kind, _ := pflag.UnquoteUsage(flag); kind {
	case "file", "folder":
		return value != ""
	case "program": // a bare name is looked for in PATH
		return strings.Contains(value, "/")
	case "source":
		return value != "" && value != "-" && !scheme.MatchString(value)
	}
	return false
}

// ExpandHome does for the paths on the command line what the shell leaves
// undone in --store=~/x.
func ExpandHome(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(flag *pflag.Flag) {
		values, replace := []string{flag.Value.String()}, func(values []string) error { return flag.Value.Set(values[0]) }
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values, replace = list.GetSlice(), list.Replace
		}
		for i, value := range values {
			if err == nil && isPath(flag, value) && value[0] == '~' {
				if values[i], err = locate(value, ""); err == nil {
					err = replace(values)
				}
			}
		}
	})
	return err
}

// folderOf returns the folder of a file of settings with its links resolved, so that
// .. leads where it does for other programs. A descriptor, such as /dev/stdin, is in no folder.
func folderOf(path string) string {
	if dir := filepath.Dir(path); dir == "/dev" || dir == "/dev/fd" || dir == "/proc/self/fd" {
		return ""
	}
	folder, err := filepath.EvalSymlinks(filepath.Dir(path))
	if err != nil {
		return filepath.Dir(path)
	}
	return folder
}

// locate expands a leading ~ or ~user, and takes any other relative path from
// the folder base, if there is one.
func locate(path, base string) (string, error) {
	first, rest, _ := strings.Cut(path, "/")
	switch {
	case first == "~":
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("%q: %w; write the whole path", path, err)
		}
		return filepath.Join(home, rest), nil
	case strings.HasPrefix(first, "~"):
		account, err := user.Lookup(first[1:])
		if err != nil {
			return "", fmt.Errorf("%q: %w; write ~/ for your own home, or ./~ for a name that starts so", path, err)
		}
		return filepath.Join(account.HomeDir, rest), nil
	case base == "" || filepath.IsAbs(path):
		return path, nil
	case strings.TrimLeftFunc(path, unicode.IsSpace) != path:
		return "", fmt.Errorf("%q starts with a space; remove it, or write ./ before it", path)
	case strings.HasPrefix(first, "$"):
		return "", fmt.Errorf("%q: variables are not expanded here; write ~/ or the whole path", path)
	}
	return filepath.Abs(filepath.Join(base, path))
}
