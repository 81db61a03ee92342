package fs_test

import (
	"errors"
	"flag"
	"io"
	"testing"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

var storeDir = flag.String("store", "", "the store that the benchmarks read")

// coldTree runs use on a tree whose store has just been opened, as a command would.
func coldTree(b *testing.B, use func(*fs.FS) error) {
	if *storeDir == "" {
		b.Skip("needs -store")
	}
	for b.Loop() {
		store, err := index.Open(*storeDir, index.Options{Existing: true})
		if err != nil {
			b.Fatal(err)
		}
		tree := fs.New(store, fs.Options{CacheSize: 16 << 20})
		err = use(tree)
		if tree.Close(); errors.Join(err, store.Close()) != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkPoint(b *testing.B) {
	coldTree(b, func(tree *fs.FS) error {
		return tree.WriteSamples(b.Context(), io.Discard, fs.Query{Longitude: 126.98, Latitude: 37.57})
	})
}

func BenchmarkListByTime(b *testing.B) {
	coldTree(b, func(tree *fs.FS) error {
		links, err := tree.ReadDir("by-time")
		b.ReportMetric(float64(len(links)), "links")
		return err
	})
}
