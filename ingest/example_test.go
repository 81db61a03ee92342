package ingest_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/ingest"
	"github.com/hritfs/hritfs/ingest/source"
	"github.com/hritfs/hritfs/ingest/synth"
)

// printer stands where an [index.Store] would.
type printer struct{}

func (printer) Put(f xrit.File) (index.Result, error) {
	h, err := f.Headers()
	if err == nil {
		fmt.Printf("%s: %s\n", h.Annotation, f.Data[h.Primary.HeaderLength:])
	}
	return index.Result{}, err
}

// A pipeline receives the files in a source, which here holds frames.
func Example() {
	ctx := context.Background()
	data, err := (&xrit.Headers{Annotation: "ADD_ANT_001_20240101_000000_00.hrit"}).Encode([]byte("Scheduled maintenance"))
	files := func(yield func(xrit.File, error) bool) { yield(xrit.File{Data: data}, err) }
	var recording bytes.Buffer
	if err := synth.Transmit(ctx, &recording, files, synth.Config{Format: "vcdu"}); err != nil {
		log.Fatal(err)
	}

	src, err := source.Parse("-", source.Options{Format: "vcdu", Stdin: &recording})
	if err != nil {
		log.Fatal(err)
	}
	pipeline := ingest.New(src, ingest.Options{})
	if err := pipeline.Run(ctx, printer{}); err != nil {
		log.Fatal(err)
	}
	status := pipeline.Status()
	fmt.Println(status.Files.Complete, "complete file from", status.Input)
	// Output:
	// ADD_ANT_001_20240101_000000_00.hrit: Scheduled maintenance
	// 1 complete file from vcdu
}
