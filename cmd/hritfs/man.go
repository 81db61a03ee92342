package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const manEnding = `.SH SETTINGS
A flag that the command line leaves out is taken from the environment, where
\-\-max\-size is HRITFS_MAX_SIZE, and then from the TOML file that \-\-config or
HRITFS_CONFIG names, where it is max\-size. The settings are: %s.
.SH EXIT STATUS
0 when done, even if stored files are damaged or encrypted; 1 on failure; 2 for
a mistake in the command line or the settings.
.SH SEE ALSO
The pages in /usr/share/doc/hritfs/docs.
`

func (a *app) manCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "man",
		Short:   "Print the manual page",
		Example: "  hritfs man | man -l -",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(a.output(), manPage(cmd.Root()))
			return err
		},
	}
}

// manPage puts the help of every command on one page.
func manPage(root *cobra.Command) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH HRITFS 1 \"\" \"hritfs %s\"\n.ad l\n.SH NAME\nhritfs \\- %s\n", root.Version, roff(root.Short))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B hritfs\nCOMMAND [flags]\n.SH DESCRIPTION\n%s\n.SH OPTIONS\n", roff(root.Long))
	manFlags(&page, root.PersistentFlags())
	page.WriteString(".SH COMMANDS\n")
	for _, cmd := range root.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		fmt.Fprintf(&page, ".SS hritfs %s\n%s.\n", roff(cmd.Use), roff(cmd.Short))
		if cmd.Long != "" {
			fmt.Fprintf(&page, ".PP\n%s\n", roff(cmd.Long))
		}
		if cmd.Example != "" {
			fmt.Fprintf(&page, ".PP\n.nf\n%s\n.fi\n", roff(cmd.Example))
		}
		manFlags(&page, cmd.LocalNonPersistentFlags())
	}
	fmt.Fprintf(&page, manEnding, roff(strings.Join(settingNames(root), ", ")))
	return page.String()
}

func manFlags(page io.Writer, flags *pflag.FlagSet) {
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Name == "help" {
			return
		}
		name := "--" + f.Name
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		value, usage := pflag.UnquoteUsage(f)
		if !slices.Contains([]string{"", "false", "0", "[]"}, f.DefValue) {
			usage += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(name), value, roff(usage))
	})
}

var roff = strings.NewReplacer(`\`, `\e`, "-", `\-`, "\n\n", "\n.PP\n", "\n.", "\n\\&.", "\n'", "\n\\&'").Replace
