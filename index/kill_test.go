package index

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/hritfs/hritfs/codec/xrit"
	"github.com/hritfs/hritfs/index/internal/disk"
	"github.com/hritfs/hritfs/index/internal/sample"
)

var (
	kills    = flag.Int("kills", 10, "how many times a test kills its writer")
	killSeed = flag.Uint64("kill-seed", 1, "the seed of the moments that it does so")
)

// victimVariable makes the test binary a writer. It holds a file number and a store.
const victimVariable = "HRITFS_TEST_VICTIM"

func TestMain(m *testing.M) {
	if first, dir, ok := strings.Cut(os.Getenv(victimVariable), " "); ok {
		var n int
		_, _ = fmt.Sscan(first, &n)
		fmt.Fprintln(os.Stderr, victim(dir, n))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// The victim's files come twelve to an hour, and it keeps the last victimHours.
const victimHours = 6

func victimTime(n int) time.Time { return sample.Time(n / 4 * 2) }

func victimFile(annotation string) xrit.File {
	return sample.File(annotation, 1000+int(sample.Noise(annotation, 1)[0])*500)
}

func victimName(n int) string { return sample.Name(victimTime(n), sample.Channels[n/2%2], 1+n%2*9) }

// victim stores and prunes until it is killed. It prints "prune N" before it may
// delete what is older than file N, and "stored N" once it has stored file N.
func victim(dir string, n int) error {
	fmt.Println("start 0")
	s, err := Open(dir, Options{})
	for ; err == nil; n++ {
		f := victimFile(victimName(n))
		if n%3 == 0 {
			_, err = s.Put(sample.Without(f, int64(len(f.Data))-500, 100))
		}
		if err == nil {
			_, err = s.Put(f)
		}
		if err != nil {
			break
		}
		fmt.Println("stored", n)
		if oldest := n - 12*victimHours; n%12 == 0 && oldest > 0 {
			fmt.Println("prune", oldest)
			switch n / 12 % 3 {
			case 0:
				_, err = s.Prune(Limits{Keep: time.Since(victimTime(oldest)) + time.Minute}, false)
			case 1:
				s.Enforce(Limits{Keep: victimHours * time.Hour}, "")
			default:
				if err = s.Close(); err == nil {
					s, err = Open(dir, Options{})
				}
			}
		}
	}
	return err
}

// killVictim kills a writer a little after it has printed some lines, and
// returns the files that the store must have then: from oldest to before next.
func killVictim(t *testing.T, dir string, random *rand.Rand, oldest, next int, before func(*os.Process)) (int, int) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprintf("%s=%d %s", victimVariable, next, dir)), &stderr
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	left := 1 + random.IntN(40)*min(random.IntN(4), 1) // one kill in four falls in Open
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		var verb string
		var n int
		_, err := fmt.Sscan(lines.Text(), &verb, &n)
		must(t, err)
		switch verb {
		case "stored":
			next = n + 1
		case "prune":
			oldest = n
		}
		if left--; left == 0 {
			time.Sleep(time.Duration(random.Int64N(int64(15 * time.Millisecond))))
			before(cmd.Process)
			must(t, cmd.Process.Kill())
		}
	}
	if err := cmd.Wait(); left > 0 || stderr.Len() > 0 {
		t.Fatalf("the writer ended by itself: %v: %s", err, &stderr)
	}
	return oldest, next
}

func TestFilesSurviveKills(t *testing.T) { survive(t, fastDir(t), func(*os.Process) {}, func() {}) }

// TestFilesSurvivePowerCuts shuts a file system of its own down, with nothing flushed.
func TestFilesSurvivePowerCuts(t *testing.T) {
	const shutDown, noFlush = 0x8004587d, 2 // EXT4_IOC_SHUTDOWN
	scratch := t.TempDir()
	image, point := filepath.Join(scratch, "image"), filepath.Join(scratch, "disk")
	mount := func() error {
		return errors.Join(os.Mkdir(point, 0o755), exec.Command("mount", "-o", "loop", image, point).Run())
	}
	// A mount namespace that was made meanwhile has a copy of the mount, and the next
	// mount would find that dead file system again. Removing the folder ends every copy.
	unmount := func() { must(t, errors.Join(exec.Command("umount", point).Run(), os.Remove(point))) }
	if err := errors.Join(exec.Command("mkfs.ext4", "-q", image, "512M").Run(), mount()); err != nil {
		t.Skip("cannot mount an ext4 image:", err)
	}
	defer unmount()
	survive(t, filepath.Join(point, "store"), func(victim *os.Process) {
		must(t, victim.Signal(syscall.SIGSTOP))
		must(t, unix.Waitid(unix.P_PID, victim.Pid, new(unix.Siginfo), unix.WSTOPPED, nil))
		root, err := os.Open(point)
		must(t, err)
		must(t, errors.Join(unix.IoctlSetPointerInt(int(root.Fd()), shutDown, noFlush), root.Close()))
	}, func() {
		unmount()
		must(t, mount())
	})
}

// survive kills writers, and checks their store. It calls before and after around each kill.
func survive(t *testing.T, dir string, before func(*os.Process), after func()) {
	random := newRandom(*killSeed)
	var oldest, next int
	var listed []Entry
	kills := fewer(*kills)
	for kill := range kills {
		oldest, next = killVictim(t, dir, random, oldest, next, before)
		after()
		if kill < kills-1 && random.IntN(3) == 0 {
			continue // the next writer does the recovery, and may be killed in it
		}
		s, err := Open(dir, Options{})
		if err != nil {
			t.Fatalf("after kill %d: %v", kill, err)
		}
		for _, e := range listed {
			if _, err := s.Read(e); err != nil && !e.Time.Before(victimTime(oldest)) {
				t.Fatalf("after kill %d, a file that was listed before: %v", kill, err)
			}
		}
		whole := map[string]bool{}
		listed = all(t, s)
		for _, e := range listed {
			want := victimFile(e.Name)
			want.Missing = e.Missing
			want.Missing.Clear(want.Data)
			checkFile(t, s, e, want)
			whole[e.Name] = len(e.Missing) == 0
		}
		for n := oldest; n < next; n++ {
			if !whole[victimName(n)] {
				t.Fatalf("after kill %d, %s is lost", kill, victimName(n))
			}
		}
		usage, err := s.Usage()
		if faults := verify(t, s); len(faults) > 0 || usage.Files != int64(len(listed)) || len(whole) != len(listed) {
			t.Fatalf("after kill %d: %d names in %d files, counted as %d, and %v", kill, len(whole), len(listed), usage.Files, faults)
		}
		must(t, errors.Join(err, s.Close()))
	}
	repairs, err := Repair(t.Context(), dir, Options{}, nil)
	if err != nil || len(repairs.Lost) > 0 || repairs.Files < int64(len(listed)) {
		t.Errorf("a repair at the end gives %+v, %v", repairs, err)
	}
	t.Logf("%d kills, %d files acknowledged, the last %d kept; the store takes %d MiB", kills, next, next-oldest, disk.Usage(dir)>>20)
}
