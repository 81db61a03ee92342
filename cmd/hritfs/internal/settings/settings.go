// Package settings fills in flags that the command line left out, first from
// the environment and then from a TOML file.
//
// A setting has one name: --max-size is HRITFS_MAX_SIZE in the environment and
// max-size in the file. A setting is a path if its help calls its value a file,
// folder, program or source. A path may start with ~, and in the file a relative
// one starts at the file's folder.
package settings

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

const annotation = "hritfs_setting"

// Allow lets every flag now in the set be given as a setting.
func Allow(flags *pflag.FlagSet) {
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Annotations == nil {
			f.Annotations = map[string][]string{}
		}
		f.Annotations[annotation] = nil
	})
}

// Names returns the flags of the set that are allowed as settings.
func Names(flags *pflag.FlagSet) (names []string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if _, ok := f.Annotations[annotation]; ok {
			names = append(names, f.Name)
		}
	})
	return names
}

// Variable returns the environment variable for a setting.
func Variable(name string) string {
	return "HRITFS_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

// FromEnvironment sets the flags that are not yet set. A flag that may be
// repeated takes one value for each line of its variable.
func FromEnvironment(flags *pflag.FlagSet, getenv func(string) string) error {
	for _, name := range Names(flags) {
		if text := strings.TrimSpace(getenv(Variable(name))); text != "" {
			if err := fill(flags, name, strings.Split(text, "\n"), ""); err != nil {
				return fmt.Errorf("%s: %w", Variable(name), err)
			}
		}
	}
	return nil
}

// Apply sets the flags that are not yet set. It passes over the settings of
// other commands, which known lists, and refuses any other name.
func (f *File) Apply(flags *pflag.FlagSet, known []string) error {
	own := Names(flags)
	for _, e := range f.entries {
		var err error
		switch {
		case slices.Contains(own, e.name):
			err = fill(flags, e.name, e.values, f.folder)
		case !slices.Contains(known, e.name):
			err = fmt.Errorf("there is no setting %q; there are %s", e.name, strings.Join(known, ", "))
		}
		if err != nil {
			return fmt.Errorf("%s, line %d: %w", f.path, e.line, err)
		}
	}
	return nil
}

// fill takes relative paths from the folder base, if there is one.
func fill(flags *pflag.FlagSet, name string, values []string, base string) (err error) {
	flag := flags.Lookup(name)
	if flag.Changed {
		return nil
	}
	if _, repeats := flag.Value.(pflag.SliceValue); !repeats && len(values) != 1 {
		return fmt.Errorf("%s takes one value, not %d", name, len(values))
	}
	for _, value := range values {
		if isPath(flag, value) {
			if value, err = locate(value, base); err != nil {
				return err
			}
		}
		if err := flags.Set(name, value); err != nil {
			return err
		}
	}
	return nil
}
