package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/progress"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/fuse"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
	"github.com/hritfs/hritfs/ingest/synth/modulate"
)

func (a *app) demoCommand() *cobra.Command {
	var page webFlags
	cmd := &cobra.Command{
		Use:   "demo [MOUNTPOINT]",
		Short: "Receive a made-up broadcast, and show it as a folder and a web page",
		Long: `Sends pictures of a made-up Earth as a noisy signal through the real receiver,
into a store that is thrown away afterwards. It needs no radio and no key. The page
is on a free port of this computer, unless --http names one.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			scratch, err := os.MkdirTemp("", "hritfs-demo-")
			if err != nil {
				return err
			}
			a.store, a.keyFile = filepath.Join(scratch, "store"), ""
			mount, err := a.mountPoint(append(args, filepath.Join(scratch, "gk2a"))[0])
			if err == nil {
				err = a.demo(cmd.Context(), mount, page)
			}
			err = errors.Join(err, os.RemoveAll(a.store))
			_, _ = os.Remove(filepath.Join(scratch, "gk2a")), os.Remove(scratch) // unless the tree was exported there
			return err
		},
	}
	page.define(cmd.Flags()) // they are no settings, since the real station may have that address
	return cmd
}

// demoTime is dusk over the Pacific.
var demoTime = time.Date(2024, 1, 1, 7, 0, 0, 0, time.UTC)

// storeEarlier gives the page's loop the hours before the broadcast. They skip the radio, which would take longer.
func (a *app) storeEarlier(ctx context.Context, store index.Writer) error {
	const observations, interval = 5, 30 * time.Minute
	update, stop := a.console.Track("making the hours before")
	defer stop()
	var made atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for i := range observations {
		group.Go(func() error {
			drift := -time.Duration(i+1) * interval
			scene := synth.Scene{Time: demoTime.Add(drift), Drift: drift}
			for file, err := range synth.Observation(scene) {
				if err = cmp.Or(err, ctx.Err()); err == nil {
					_, err = store.Put(file)
				}
				if err != nil {
					return err
				}
				update(made.Add(1), int64(observations*scene.Files()))
			}
			return nil
		})
	}
	return group.Wait()
}

// demoSignal makes the whole signal first, so that the CPU time in the summary
// is the receiver's alone.
func (a *app) demoSignal(ctx context.Context, file *os.File) error {
	update, stop := a.console.Track("transmitting")
	defer stop()
	scene := synth.Scene{Time: demoTime}
	err := synth.Transmit(ctx, file, synth.Observation(scene), synth.Config{
		Format: "cs8", Lead: 60, Tail: 20, Signal: modulate.Config{Rate: 6e6, EsN0: 5, Offset: 23e3, PPM: 15, DC: 0.05},
		Progress: func(sent int) { update(int64(sent), int64(scene.Files())) },
	})
	if err == nil {
		_, err = file.Seek(0, io.SeekStart)
	}
	return err
}

func (a *app) demo(ctx context.Context, mount string, page webFlags) error {
	// Without FUSE nothing else keeps the demo running, and a script expects it to end.
	pageWanted := page.address != "" || progress.IsTerminal(a.stdout)
	page.address, a.pictures.regions = cmp.Or(page.address, "0"), []string{"korea"}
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
	opt := &receiveOptions{limits: new(index.Limits), web: &page, sources: []*source.Source{src}, mount: mount}
	a.archive.address = "" // made-up pictures must not reach a real archive
	return a.withReceiver(ctx, opt, func(r *receiver) error {
		if err := errors.Join(a.ingest(ctx, r, false), ctx.Err()); err != nil {
			return err
		}
		show := func(ctx context.Context, how string) error {
			if err := a.storeEarlier(ctx, r.store); err != nil {
				return err
			}
			fmt.Fprintf(a.stdout, "\nThe station's page is at %s\n", r.page)
			a.suggest(how, mount)
			fmt.Fprintln(a.stdout, "\nCtrl-C ends the demo and throws the store away.")
			<-ctx.Done()
			return nil
		}
		err := a.serve(ctx, r, fuse.Options{}, func(ctx context.Context) error { return show(ctx, "mounted") })
		if !errors.Is(err, fuse.ErrUnavailable) {
			return err
		}
		fmt.Fprintf(a.console, "\n%v.\nExporting the tree instead.\n", err)
		if err := a.export(ctx, r.tree, ".", mount, fs.ExportOptions{}); err != nil {
			return err
		}
		if pageWanted {
			return show(ctx, "exported")
		}
		a.suggest("exported", mount)
		return nil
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
  xdg-open latest/composite/colour.png
  gdallocationinfo -wgs84 latest/IR105/full.tif 126.98 37.57   # kelvin at Seoul
  cat 20240101/ADD/ANT/042/*.txt
`, how, dir, quoted)
}
