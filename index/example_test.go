package index_test

import (
	"fmt"
	"log"
	"os"
	"path"

	"github.com/hritfs/hritfs/codec/span"
	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
)

// Two receptions of one file each lost a part, and the store joins them.
func Example() {
	dir, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is scratch
	store, err := index.Open(dir, index.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer store.Close() //nolint:errcheck // every file is synced as it is put

	const text = "Scheduled maintenance"
	data, err := (&xrit.Headers{Annotation: "ADD_ANT_001_20240101_000000_00.hrit"}).Encode([]byte(text))
	if err != nil {
		log.Panic(err)
	}
	field := int64(len(data) - len(text))
	var result index.Result
	for _, lost := range []span.Range{{Offset: field, Length: 9}, {Offset: field + 10, Length: 11}} {
		if result, err = store.Put(xrit.File{Data: data, Missing: span.Of(lost)}); err != nil {
			log.Panic(err)
		}
		fmt.Println(result.Entry.Path, "lacks", result.Entry.Missing.Total(), "bytes")
	}

	listing, err := store.List(path.Dir(result.Entry.Path))
	if err != nil {
		log.Panic(err)
	}
	file, err := store.Read(listing.Files[0])
	if err != nil {
		log.Panic(err)
	}
	fmt.Printf("%s\n", file.Data[field:])
	// Output:
	// 20240101/ADD/ANT/001/segment_00.hrit lacks 9 bytes
	// 20240101/ADD/ANT/001/segment_00.hrit lacks 0 bytes
	// Scheduled maintenance
}
