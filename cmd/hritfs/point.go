package main

import (
	"regexp"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/fs"
)

// pointCache is small because each segment is decoded once.
const pointCache = 16 << 20

func (a *app) pointCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "point LON LAT",
		Short: "Print the values at one place over time, as CSV",
		Long: `Prints time, channel, value and unit for each stored image that covers the
place. Longitude comes first. West and south are negative, or end in W and S.
A value is that of full.tif, and is empty where it was lost in reception.`,
		Example: `  hritfs point 126.98 37.57 --channel IR105 --from 2024-01-01 --to 2024-01-01
  hritfs point 133.88 -23.70 > alice-springs.csv`,
		// The parser would take a negative number for a flag.
		DisableFlagParsing: true,
		Args:               parseAroundNumbers,
	}
	channels := cmd.Flags().StringSlice("channel", nil, "only these `channels`, such as IR105,VI006")
	from := cmd.Flags().String("from", "", "start at this `time`, such as 2024-01-01 or 2024-01-01T03:00, in UTC")
	to := cmd.Flags().String("to", "", "end with this day, minute or second (`time`)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		query, err := fs.ParseQuery(cmd.Flags().Arg(0), cmd.Flags().Arg(1), *channels, *from, *to)
		if err != nil {
			return usageError{err}
		}
		return a.withTree(pointCache, func(tree *fs.FS) error { return tree.WriteSamples(cmd.Context(), a.output(), query) })
	}
	return cmd
}

var negativeNumber = regexp.MustCompile(`^-([\d.])`)

// parseAroundNumbers parses the flags, once negative numbers have a true minus sign.
func parseAroundNumbers(cmd *cobra.Command, args []string) error {
	args = slices.Clone(args)
	for i, arg := range args {
		args[i] = negativeNumber.ReplaceAllString(arg, "−$1")
	}
	if err := cmd.Flags().Parse(args); err != nil {
		return err
	}
	if help, _ := cmd.Flags().GetBool("help"); help { // every command has it
		return pflag.ErrHelp
	}
	return cobra.ExactArgs(2)(cmd, cmd.Flags().Args())
}
