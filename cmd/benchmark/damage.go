package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// A coding is a row of the table in docs/damage.md.
type coding struct {
	name, folder, channel string
	loss                  float64 // the share of data frames dropped
}

func codings() (all []coding) {
	both := func(name, folder string) {
		all = append(all, coding{name, folder, "VI006", 0.001}, coding{name, folder, "IR105", 0.01})
	}
	for predictor := 1; predictor <= 7; predictor++ {
		both(fmt.Sprint("Lossless JPEG, predictor ", predictor), fmt.Sprint("ljpeg", predictor))
	}
	both("JPEG 2000", "j2k")
	return append(all, coding{"LRIT", "lrit", "IR105", 0.01})
}

const burstFrames = 30

// An outcome counts the pixels of the Earth, and the bytes, of some receptions.
type outcome struct {
	earth, exact, near      int
	wrongPixels, wrongBytes int
	// worst is the least share of one reception that was near.
	worst float64
}

func (o *outcome) add(other outcome) {
	if share := float64(other.near) / float64(other.earth); o.earth == 0 || share < o.worst {
		o.worst = share
	}
	o.earth, o.exact, o.near = o.earth+other.earth, o.exact+other.exact, o.near+other.near
	o.wrongPixels, o.wrongBytes = o.wrongPixels+other.wrongPixels, o.wrongBytes+other.wrongBytes
}

func (o outcome) String() string {
	return fmt.Sprintf("%.1f, %.1f (%.0f)", 100*float64(o.exact)/float64(o.earth), 100*float64(o.near)/float64(o.earth), 100*o.worst)
}

// damage prints what is left of each coding when frames are lost.
func (b *bench) damage() error {
	fmt.Println("\n| Coding | Frames lost | Singly | Encrypted | In bursts | Encrypted | Wrong pixels, bytes |\n|---|---|---|---|---|---|---|")
	for _, c := range codings() {
		paths, err := filepath.Glob(filepath.Join(b.damaged, c.folder, "IMG_*_"+c.channel+"_*rit"))
		if err != nil {
			return err
		} else if paths == nil {
			continue
		}
		var outcomes [2][2]outcome // by the length of a loss, and by cipher
		if err := b.loseFrames(c, paths, &outcomes); err != nil {
			return fmt.Errorf("%s, %s: %w", c.name, c.channel, err)
		}
		var cells []string
		var all outcome
		for _, o := range []outcome{outcomes[0][0], outcomes[0][1], outcomes[1][0], outcomes[1][1]} {
			cells = append(cells, o.String())
			all.add(o)
		}
		fmt.Printf("| %s, %s | %g %% | %s | %d, %d |\n", c.name, c.channel, 100*c.loss, strings.Join(cells, " | "), all.wrongPixels, all.wrongBytes)
	}
	return nil
}

func (b *bench) loseFrames(c coding, paths []string, outcomes *[2][2]outcome) error {
	var truth []uint16
	for cipher := range 2 {
		sent, err := b.broadcast(paths, cipher == 1)
		if err != nil {
			return err
		}
		if truth == nil {
			if err := b.receive(sent, nil, func(r reception) (err error) { truth, err = r.pixels("counts.tif"); return err }); err != nil {
				return err
			}
		}
		// A small image loses few frames, so its result varies more and costs less.
		seeds := b.seeds * min(max(50_000_000/len(truth), 1), 5)
		for kind, burst := range []int{1, burstFrames} {
			for seed := range seeds {
				rng := rand.New(rand.NewPCG(uint64(seed), uint64(2*kind+cipher)))
				err := b.receive(sent, dropAtRandom(rng, sent.dataFrames(), c.loss, burst), func(r reception) error {
					o, err := r.judge(truth)
					outcomes[kind][cipher].add(o)
					return err
				})
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// dropAtRandom says which frames are lost: each burst starts at any with the same chance.
func dropAtRandom(rng *rand.Rand, frames int, share float64, burst int) []bool {
	dropped := make([]bool, frames)
	for i := range dropped {
		if rng.Float64() < share/float64(burst) {
			for j := i; j < min(i+burst, frames); j++ {
				dropped[j] = true
			}
		}
	}
	return dropped
}

// receive ingests a broadcast less some data frames, and hands the result to use.
func (b *bench) receive(sent broadcast, dropped []bool, use func(reception) error) (err error) {
	r := reception{broadcast: sent, hritfs: b.hritfs, store: b.path("damaged-store"), out: b.path("damaged-files")}
	defer func() { err = errors.Join(err, os.RemoveAll(r.store), os.RemoveAll(r.out)) }()
	recording := b.path("damaged.cadu")
	if err := os.WriteFile(recording, sent.without(dropped), 0o644); err != nil {
		return err
	}
	if _, err := b.hritfs.with("ingest", "--store", r.store, recording).run(); err != nil {
		return err
	}
	return use(r)
}

// judge compares a reception with the counts of an undamaged one.
func (r reception) judge(truth []uint16) (o outcome, err error) {
	counts, err := r.pixels("counts.tif")
	if err != nil {
		return o, err
	}
	listed, err := r.lists("mended.tif")
	mended := counts
	if listed {
		mended, err = r.pixels("mended.tif")
	}
	if err != nil || len(counts) != len(truth) || len(mended) != len(truth) {
		return o, cmp.Or(err, errors.New("the damaged image has another size"))
	}
	o = score(truth, counts, mended, 1<<r.depth/64)
	o.wrongBytes, err = r.wrongBytes()
	return o, err
}

const noCount = 0xffff

func score(truth, counts, mended []uint16, tolerance int) (o outcome) {
	for i, want := range truth {
		if counts[i] != noCount && counts[i] != want {
			o.wrongPixels++
		}
		if want == noCount {
			continue
		}
		if o.earth++; counts[i] == want {
			o.exact++
		}
		if got := mended[i]; got != noCount && int(max(got, want)-min(got, want)) <= tolerance {
			o.near++
		}
	}
	return o
}
