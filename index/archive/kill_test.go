package archive

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index"
	"github.com/hritfs/hritfs/index/internal/sample"
	"github.com/hritfs/hritfs/internal/s3test"
)

var kills = flag.Int("kills", 8, "how often the kill test kills the uploader")

const victimVariable = "HRITFS_TEST_UPLOADER"

// killedFiles are those of the process that is killed in a round. They take two days.
func killedFiles(round int) (files []xrit.File) {
	for number := 1; number <= 3; number++ {
		files = append(files, sample.Segment(140+round, "IR105", number, segmentSize))
	}
	return files
}

// runVictim receives and uploads, unless it is killed first.
func runVictim(t *testing.T, address, dir, round string) {
	s := &site{TB: t}
	a, err := open(address, Options{Station: "a", Getenv: s3test.Getenv}, timing{patience: 2 * time.Second, interval: time.Millisecond})
	s.check(err)
	store, err := index.Open(dir, index.Options{Outbox: a.Destination(), Limits: index.Limits{Keep: time.Minute}})
	s.check(err)
	uploader, err := a.Uploader(store)
	s.check(err)
	n, err := strconv.Atoi(round)
	s.check(err)
	(&station{site: s, store: store}).receive(killedFiles(n)...)
	for uploader.Flush(t.Context()) != nil {
		continue
	}
	s.check(store.Close())
}

// The store keeps only a minute, so a file that is taken for sent too soon is lost.
func TestEveryFileArrivesThroughKillsRestartsAndCutConnections(t *testing.T) {
	if os.Getenv(victimVariable) != "" {
		runVictim(t, flag.Arg(0), flag.Arg(1), flag.Arg(2))
		return
	}
	s := newSite(t)
	s.timing = timing{patience: 2 * time.Second, refresh: 20 * time.Millisecond}
	random, dir, unreliable := rand.New(rand.NewPCG(3, 4)), t.TempDir(), s3test.Unreliable(5, 0.3)
	var all []xrit.File
	r, read := s.reader(), 0
	for round, killed, last := 0, 0, false; !last; round++ {
		all, last = append(all, killedFiles(round)...), killed == *kills
		victim := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", s.Address(), dir, strconv.Itoa(round))
		victim.Env, victim.Stdout, victim.Stderr = append(os.Environ(), victimVariable+"=1"), s, s
		// It is killed as one of its next few writes arrives, or when the server has done that.
		var writes atomic.Int64
		if !last {
			writes.Store(1 + random.Int64N(4))
		}
		early, due, dead := random.IntN(2) == 0, make(chan struct{}), make(chan struct{})
		s.SetFault(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if r.Method != http.MethodPut || writes.Add(-1) != 0 {
				unreliable(w, r, server)
				return
			}
			if !early {
				server.ServeHTTP(httptest.NewRecorder(), r)
			}
			close(due)
			<-dead
		})
		s.check(victim.Start())
		if round%10 == 5 {
			s.Stop()
			s.Restart()
		}
		var err error
		go func() { err = victim.Wait(); close(dead) }()
		select {
		case <-due:
			s.check(victim.Process.Kill())
			killed++
		case <-dead:
		}
		if <-dead; victim.ProcessState.ExitCode() > 0 {
			t.Fatal(err, s.log.String())
		}
		read += s.readWhatever(r, all)
	}
	s.SetFault(nil)
	s.timing = testTiming
	s.expectFiles(s.reader(), all...)
	s.expectSound(int64(len(all)))
	t.Logf("%d files arrived through %d kills; %d reads meanwhile were right", len(all), *kills, read)
}

// readWhatever reads the newest files that can be had, and holds them to those that were received.
func (s *site) readWhatever(r *Reader, received []xrit.File) (read int) {
	observations, _ := r.Observations(time.Time{}, time.Time{})
	for _, o := range observations[max(len(observations)-3, 0):] {
		listing, _ := r.List(o.Path + "/IR105")
		for _, e := range listing.Files {
			name, _ := xrit.ParseName(e.Name)
			want := received[3*int(e.Time.Sub(sample.Time(140))/(10*time.Minute))+name.Segment-1]
			if got, err := r.Read(e); err == nil && bytes.Equal(got.Data, want.Data) {
				read++
			} else if err == nil || r.Problem() == nil && !s.logged("the archive fails") {
				s.Fatalf("%s is wrong: %v", e.Path, err)
			}
		}
	}
	return read
}
