package main

import (
	"bytes"
	"context"
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/progress"
	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/index/share"
)

func (a *app) statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the signal, the losses and the store",
		Long:  "Asks the mount or ingest that holds the store. With none running, it describes the store.",
		Args:  cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	watch := cmd.Flags().BoolP("watch", "w", false, "show it again every second, as for aiming a dish; with --json, a line each time")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return a.status(cmd.Context(), *asJSON, *watch) }
	return cmd
}

func (a *app) status(ctx context.Context, asJSON, watch bool) error {
	const clearScreen = "\x1b[H\x1b[J"
	for {
		var r station.Report
		// It lets go each time, so that a mount that starts meanwhile owns the store.
		if err := a.withStore(existing, func(store *share.Handle) error { r = report(store).Report; return nil }); err != nil {
			return err
		}
		var out bytes.Buffer
		switch {
		case asJSON && watch:
			_ = json.NewEncoder(&out).Encode(r) // see encodeReport
		case asJSON:
			out.Write(encodeReport(r))
		case watch && progress.IsTerminal(a.stdout):
			out.WriteString(clearScreen)
			r.Write(&out)
		case watch:
			r.Write(&out)
			out.WriteString("\n")
		default:
			r.Write(&out)
		}
		if _, err := out.WriteTo(a.output()); err != nil || !watch {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Second):
		}
	}
}

// report returns the report of the station that holds the store, or else of the store alone.
func report(store *share.Handle) (s station.Snapshot) {
	if text, err := store.Status(); err == nil && json.Unmarshal(text, &s) == nil {
		return s
	}
	return (&station.Station{Version: currentVersion(), Usage: store.Usage, Parcels: store.Parcels}).Snapshot()
}

func encodeReport[R station.Report | station.Snapshot](r R) []byte {
	var out bytes.Buffer
	_ = printJSON(&out, r) // only a number that is not finite could fail, and a report has none
	return out.Bytes()
}
