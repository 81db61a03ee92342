package fs_test

import (
	"fmt"
	"image/png"
	iofs "io/fs"
	"log"
	"os"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/index"
)

// The tree works with whatever takes an [io/fs.FS], and needs no mount.
func Example() {
	must := func(err error) {
		if err != nil {
			log.Panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "store")
	must(err)
	defer func() { must(os.RemoveAll(dir)) }()
	store, err := index.Open(dir, index.Options{})
	must(err)
	defer func() { must(store.Close()) }()

	// An image of two by two pixels, as a receiver would store it.
	headers := xrit.Headers{
		Annotation: "IMG_FD_018_IR105_20240101_030006_01.hrit",
		Structure:  &xrit.Structure{BitsPerPixel: 8, Columns: 2, Lines: 2},
	}
	data, err := headers.Encode([]byte{10, 20, 30, 40})
	must(err)
	_, err = store.Put(xrit.File{Data: data})
	must(err)

	tree := fs.New(store, fs.Options{})
	defer tree.Close()
	names, err := iofs.Glob(tree, "2024*/FD/*/IR105/segment_*")
	must(err)
	for _, name := range names {
		fmt.Println(name)
	}
	file, err := tree.Open("latest/IR105/full.png")
	must(err)
	defer func() { must(file.Close()) }()
	picture, err := png.Decode(file)
	must(err)
	fmt.Println(picture.Bounds(), picture.At(0, 1))
	// Output:
	// 20240101/FD/018/IR105/segment_01.hrit
	// 20240101/FD/018/IR105/segment_01.json
	// 20240101/FD/018/IR105/segment_01.png
	// (0,0)-(2,2) {30}
}
