package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/fuse"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [MOUNTPOINT]",
		Short: "Receive a made-up broadcast, and mount it",
		Long: `Sends pictures of a made-up Earth as a noisy signal through the real receiver,
into a store that is thrown away afterwards. It needs no radio and no key.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			scratch, err := os.MkdirTemp("", "hritfs-demo-")
			if err != nil {
				return err
			}
			a.store, a.keyFile = filepath.Join(scratch, "store"), ""
			mount, err := a.mountPoint(append(args, filepath.Join(scratch, "gk2a"))[0])
			if err == nil {
				err = a.demo(cmd.Context(), mount)
			}
			err = errors.Join(err, os.RemoveAll(a.store))
			_, _ = os.Remove(filepath.Join(scratch, "gk2a")), os.Remove(scratch) // unless the tree was exported there
			return err
		},
	}
}

// demoSignal makes the whole signal first, so that the CPU time in the summary
// is the receiver's alone.
func (a *app) demoSignal(ctx context.Context, file *os.File) error {
	update, stop := a.console.Track("transmitting")
	defer stop()
	var scene synth.Scene
	err := synth.Transmit(ctx, file, synth.Observation(scene), synth.Config{
		Format: "cs8", Lead: 60, Tail: 20, Signal: modulate.Config{Rate: 6e6, EsN0: 5, Offset: 23e3, PPM: 15, DC: 0.05},
		Progress: func(sent int) { update(int64(sent), int64(scene.Files())) },
	})
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	return err
}

func (a *app) demo(ctx context.Context, mount string) error {
	fmt.Fprintln(a.console, "Sending a made-up Earth through the receiver, as a noisy HRIT signal.")
	antenna, err := os.CreateTemp("", "hritfs-demo-*.cs8")
	if err != nil {
		return err
	}
	defer antenna.Close() //nolint:errcheck // it is thrown away
	if err := errors.Join(os.Remove(antenna.Name()), a.demoSignal(ctx, antenna)); err != nil {
		return err
	}
	src, err := source.Parse("-", source.Options{Format: "cs8", Rate: 6e6, Stdin: antenna, Logger: a.log})
	if err != nil {
		return err
	}
	opt := &receiveOptions{limits: new(index.Limits), web: new(webFlags), sources: []*source.Source{src}, mount: mount}
	a.archive.address = "" // made-up pictures must not reach a real archive
	return a.withReceiver(ctx, opt, func(r *receiver) error {
		if err := errors.Join(a.ingest(ctx, r, false), ctx.Err()); err != nil {
			return err
		}
		err := a.serve(ctx, r, fuse.Options{}, func(context.Context) error {
			a.suggest("mounted", mount)
			fmt.Fprintln(a.stdout, "\nCtrl-C unmounts it and throws the store away.")
			return nil
		})
		if errors.Is(err, fuse.ErrUnavailable) {
			fmt.Fprintf(a.console, "\n%v.\nExporting the tree instead.\n", err)
			if err = a.export(ctx, r.tree, ".", mount, fs.ExportOptions{}); err == nil {
				a.suggest("exported", mount)
			}
		}
		return err
	})
}

func (a *app) suggest(how, dir string) {
	quoted := dir
	if strings.ContainsFunc(dir, func(r rune) bool { return r < '+' || strings.ContainsRune(";<>?[\\]^`{|}~", r) }) {
		quoted = "'" + strings.ReplaceAll(dir, "'", `'\''`) + "'"
	}
	fmt.Fprintf(a.stdout, `
The made data is %s at %s. From another terminal, try:

  cd %s
  ls -l latest/IR105/
  xdg-open latest/IR105/enhanced.png
  xdg-open 20240101/FD/*/composite/false-colour-coast.png
  gdallocationinfo -wgs84 latest/IR105/full.tif 126.98 37.57   # kelvin at Seoul
  cat 20240101/ADD/ANT/*/*.txt
`, how, dir, quoted)
}
