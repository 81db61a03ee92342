package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	iofs "io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/progress"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/settings"
	"github.com/hritfs/hritfs/fs"
)

// app is what all commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	console        *progress.Console
	log            *slog.Logger
	// started is true once the command line has been accepted.
	started bool

	config, logLevel, logFormat string
	store, keyFile, stationMAC  string
	archive                     archiveOptions
	pictures                    pictureFlags
	views                       fs.Kinds
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "hritfs",
		Short: "Receive the GK-2A weather satellite and serve its pictures as files",
		Long: `hritfs decodes GK-2A's HRIT and LRIT broadcasts from a radio or a recording,
keeps the files in a store, and serves them as a tree of xRIT, PNG, JSON and
GeoTIFF files. Try "hritfs demo" first.`,
		Version:           currentVersion(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return a.start(cmd) },
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	flags := root.PersistentFlags()
	flags.StringVar(&a.store, "store", "", "the store's `folder` (default $XDG_DATA_HOME/hritfs)")
	flags.StringVar(&a.keyFile, "keys", "", "decrypt with the keys in this `file`")
	flags.StringVar(&a.stationMAC, "station-mac", "", "the MAC `address` that a KMA key message was issued for")
	flags.StringVar(&a.logLevel, "log-level", "info", "log from this `level` up: debug, info, warn or error")
	flags.StringVar(&a.logFormat, "log-format", "text", "log in this `form`: text or json")
	a.archive.define(flags)
	settings.Allow(flags)
	flags.StringVar(&a.config, "config", "", "read settings from this TOML `file` (default $XDG_CONFIG_HOME/hritfs/config.toml)")

	root.AddCommand(a.demoCommand(), a.mountCommand(), a.ingestCommand(), a.serveCommand(), a.decodeCommand(),
		a.lsCommand(), a.catCommand(), a.exportCommand(), a.pointCommand(), a.statusCommand(), a.alsoVerifyArchive(a.verifyCommand()),
		a.alsoPruneArchive(a.pruneCommand()), a.pushCommand(), a.synthCommand(), a.versionCommand(), a.manCommand())
	return root
}

// start completes the flags from the settings, and sets up the log.
func (a *app) start(cmd *cobra.Command) error {
	if err := errors.Join(cmd.ValidateRequiredFlags(), a.applySettings(cmd)); err != nil {
		return err
	}
	var level slog.Level
	if level.UnmarshalText([]byte(a.logLevel)) != nil {
		return usagef("--log-level %q: want debug, info, warn or error", a.logLevel)
	}
	switch options := (&slog.HandlerOptions{Level: level}); a.logFormat {
	case "text":
		a.log = slog.New(slog.NewTextHandler(a.console, options))
	case "json":
		a.log = slog.New(slog.NewJSONHandler(a.console, options))
	default:
		return usagef("--log-format %q: want text or json", a.logFormat)
	}
	a.started = true
	return nil
}

func (a *app) applySettings(cmd *cobra.Command) error {
	if err := cmp.Or(settings.ExpandHome(cmd.Flags()), settings.FromEnvironment(cmd.Flags(), os.Getenv)); err != nil {
		return err
	}
	named := cmp.Or(a.config, os.Getenv(settings.Variable("config")))
	path := named
	if named == "" {
		dir, err := os.UserConfigDir()
		if err != nil {
			return nil // with no home there is no file of settings
		}
		path = filepath.Join(dir, "hritfs", "config.toml")
	}
	file, err := settings.Load(path)
	if named == "" && (errors.Is(err, iofs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || !canEnter(filepath.Dir(path))) {
		return nil
	}
	if err != nil {
		return err
	}
	return file.Apply(cmd.Flags(), settingNames(cmd.Root()))
}

// canEnter is false for another user's home, which sudo and su may leave in HOME.
func canEnter(dir string) bool {
	_, err := os.Stat(dir)
	return err == nil
}

// settingNames returns the settings of every command.
func settingNames(root *cobra.Command) []string {
	names := settings.Names(root.PersistentFlags())
	for _, cmd := range root.Commands() {
		names = append(names, settings.Names(cmd.Flags())...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// output returns standard output for results that a reader may stop reading.
func (a *app) output() io.Writer { return pipeWriter{a.stdout} }

type pipeWriter struct{ io.Writer }

func (w pipeWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if errors.Is(err, syscall.EPIPE) {
		err = errReaderLeft
	}
	return n, err
}

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
