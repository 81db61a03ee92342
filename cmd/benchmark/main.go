// Command benchmark measures a built hritfs beside its peers, in one run, and
// prints the rows of docs/performance.md. A peer that is not given is left out,
// and so is a row whose input is not given.
//
// A peer is a command line, split at spaces, in which {in} and {out} stand for
// its input and its output. Run it with -h for the options.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
)

// bench holds the options of one run.
type bench struct {
	hritfs, refsignal                       command
	satdump, openjpeg, grok, ffmpeg, loopFS command
	j2k, ljpeg, observation                 string
	damaged                                 string
	plot                                    string
	frames, seeds, repeats                  int
	scratch                                 string
}

func main() {
	var b bench
	flag.Var(&b.hritfs, "hritfs", "the hritfs `binary` to measure")
	flag.Var(&b.refsignal, "refsignal", "the reference transmitter's `binary`")
	flag.Var(&b.satdump, "satdump", "`command` that turns {in}, cs8 HRIT at 6 MS/s, into a .cadu file in the folder {out}")
	flag.Var(&b.openjpeg, "openjpeg", "`command` that decodes the codestream {in} to the PGM {out}")
	flag.Var(&b.grok, "grok", "`command` that does the same")
	flag.Var(&b.ffmpeg, "ffmpeg", "`command` that decodes the lossless JPEG {in}")
	flag.Var(&b.loopFS, "loopback", "`command` that mounts the folder {in} at {out}")
	flag.StringVar(&b.j2k, "j2k", "", "a visible segment's `file`, in JPEG 2000")
	flag.StringVar(&b.ljpeg, "ljpeg", "", "a visible segment's `file`, in lossless JPEG")
	flag.StringVar(&b.observation, "observation", "", "a `folder` with the .hrit files of one observation, for the visitors and the maps; the maps need GDAL")
	flag.StringVar(&b.damaged, "damaged", "", "a `folder` of observations to lose frames of, as docs/damage.md describes")
	flag.StringVar(&b.plot, "plot", "", "write frames kept against Es/N0 to this SVG `file`")
	flag.IntVar(&b.frames, "frames", 1500, "frames for each seed and level")
	flag.IntVar(&b.seeds, "seeds", 3, "seeds for each level")
	flag.IntVar(&b.repeats, "repeats", 5, "runs of each timing, of which the median counts")
	only := flag.String("rows", "cpu,cores,sensitivity,faults,noise,codecs,mount,maps,visitors,damage", "the rows to measure")
	flag.Parse()
	log.SetFlags(0)
	if err := b.run(strings.Split(*only, ",")); err != nil {
		log.Fatal("benchmark: ", err)
	}
}

func (b *bench) run(only []string) (err error) {
	if b.hritfs == nil || min(b.frames, b.seeds, b.repeats) < 1 {
		return errors.New("give -hritfs, and at least 1 for -frames, -seeds and -repeats")
	}
	if b.scratch, err = os.MkdirTemp("", "hritfs-benchmark"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	fmt.Println("| Work | hritfs | Peer | Ratio |\n|---|---|---|---|")
	for _, r := range []struct {
		name    string
		given   bool
		measure func() error
	}{
		{"cpu", b.refsignal != nil, b.receiverCPU},
		{"cores", b.refsignal != nil, b.twoCores},
		{"codecs", b.j2k != "", func() error { return b.codec("JPEG 2000", b.j2k, ".j2k", b.j2kPeers()) }},
		{"codecs", b.ljpeg != "", func() error { return b.codec("lossless JPEG", b.ljpeg, ".jpg", b.jpegPeers()) }},
		{"mount", b.ljpeg != "" && b.loopFS != nil, b.cachedRead},
		{"maps", b.observation != "", b.maps},
		{"visitors", b.observation != "", b.visitors},
		{"noise", b.refsignal != nil, b.noise},
		{"faults", true, b.faults},
		{"sensitivity", b.refsignal != nil, b.sensitivity},
		{"damage", b.refsignal != nil && b.damaged != "", b.damage},
	} {
		if r.given && slices.Contains(only, r.name) {
			if err := r.measure(); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
	}
	return nil
}

func printRow(work, ours, peer, ratio string) {
	fmt.Printf("| %s | %s | %s | %s |\n", work, ours, peer, ratio)
}
