package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/hritfs/hritfs/codec/testenv"
)

const madeChannel = "20240101/FD/042/IR105"

func (s *site) wantUnmounted() {
	s.Helper()
	if entries, err := os.ReadDir(s.mount); err != nil || len(entries) > 0 {
		s.Errorf("the mount point still has %v, %v", entries, err)
	}
}

func TestToolsAgreeOnTheMount(t *testing.T) {
	s := newSite(t)
	s.ingestMade("--channels", "IR105,VI006")
	p := s.serve()
	s.run("ls", "-lR", s.mount)
	s.run("du", s.mount)
	if decodes := s.status().Process.Decodes; decodes != 0 {
		t.Errorf("listing decoded %d segments", decodes)
	}
	s.run("cp", "-r", s.mount, "cp")
	s.run("tar", "-cf", "all.tar", "-C", s.mount, ".")
	s.run("tar", "-xf", "all.tar", "--one-top-level=tar")
	s.run("hritfs", "export", "/", "export")
	for _, dir := range []string{"cp", "tar", "export"} {
		s.run("diff", "-r", s.mount, dir)
	}
	sizes := func(dir string) string {
		return s.run("sh", "-c", `find "$1" -type f -printf '%P %s\n' | sort`, "sh", dir)
	}
	if sizes(s.mount) != sizes("cp") {
		t.Error("the sizes of the copies are not those that stat gives")
	}
	s.check(fstest.TestFS(os.DirFS(filepath.Join(s.mount, madeChannel)), "full.tif", "segment_10.png"))

	// Mapping is safe here because another process serves the mount.
	want := s.run("hritfs", "cat", madeChannel+"/full.tif")
	file, err := os.Open(filepath.Join(s.mount, madeChannel, "full.tif"))
	s.check(err)
	mapped, err := syscall.Mmap(int(file.Fd()), 0, len(want), syscall.PROT_READ, syscall.MAP_SHARED)
	if s.check(err); string(mapped) != want {
		t.Error("mmap gives other bytes than cat")
	}
	s.check(errors.Join(syscall.Munmap(mapped), file.Close()))

	if err := os.WriteFile(filepath.Join(s.mount, "new"), nil, 0o600); !errors.Is(err, syscall.EROFS) {
		t.Errorf("writing gave %v", err)
	}
	var space syscall.Statfs_t
	if s.check(syscall.Statfs(s.mount, &space)); space.Blocks <= space.Bfree || space.Bavail == 0 {
		t.Errorf("statfs gave %+v", space)
	}
	if status := p.stop(syscall.SIGINT); status != 0 {
		t.Errorf("Ctrl-C gave status %d", status)
	}
	s.wantUnmounted()
}

func TestArrivalsShowInTheMountButNotInOpenFiles(t *testing.T) {
	s := newSite(t)
	rsync := testenv.Program(t, "rsync")
	s.run("hritfs", "synth", "--size", "50", "--channels", "IR105", "--format", "vcdu", "-o", "all.vcdu")
	s.run("sh", "-c", "head -c 150000 all.vcdu > half.vcdu")
	s.serve()
	s.run("hritfs", "ingest", "half.vcdu")
	early := s.read(madeChannel + "/full.png")
	open, err := os.Open(filepath.Join(s.mount, madeChannel, "full.png"))
	s.check(err)
	defer func() { s.check(open.Close()) }()
	s.run(rsync, "-a", s.mount+"/20240101", "copy")

	s.run("hritfs", "ingest", "all.vcdu")
	if late := s.read("latest/IR105/full.png"); bytes.Equal(late, early) || len(late) != len(early) {
		t.Error("full.png does not show the new segments in its old size")
	}
	if kept, err := io.ReadAll(open); err != nil || !bytes.Equal(kept, early) {
		t.Errorf("the open file changed: %v", err)
	}
	s.run(rsync, "-a", s.mount+"/20240101", "copy")
	s.run("diff", "-r", s.mount+"/20240101", "copy/20240101")
}

func TestMountClearsWhatACrashLeft(t *testing.T) {
	s := newSite(t)
	s.ingestMade("--channels", "IR105")
	inode := func() string { return s.run("stat", "-c", "%i %s", filepath.Join(s.mount, madeChannel, "full.tif")) }
	crashed := s.serve()
	before := inode()
	if out, _ := s.command("hritfs", "mount", s.mount).CombinedOutput(); !strings.Contains(string(out), "already mounted") {
		t.Errorf("a second mount said %s", out)
	}
	crashed.stop(syscall.SIGKILL)
	p := s.serve()
	if after := inode(); after != before {
		t.Errorf("inode and size were %s and are %s", before, after)
	}
	busy, err := os.Open(filepath.Join(s.mount, madeChannel))
	s.check(err)
	if status := p.stop(syscall.SIGTERM); status != 0 {
		t.Errorf("stopping a busy mount gave status %d", status)
	}
	_ = busy.Close() // its server has gone
	s.wantUnmounted()
}

func TestFlippedByteIsEIOInTheViewsThatNeedItUntilMended(t *testing.T) {
	s := newSite(t)
	s.ingestMade("--channels", "IR105")
	victim := s.run("hritfs", "cat", madeChannel+"/segment_05.hrit")
	logs, _ := filepath.Glob(filepath.Join(s.store, "partitions/*/*.vlog"))
	for _, log := range logs {
		data, err := os.ReadFile(log)
		s.check(err)
		if at := bytes.Index(data, []byte(victim[len(victim)-100:])); at >= 0 {
			data[at] ^= 1
			s.check(os.WriteFile(log, data, 0o600))
		}
	}
	s.serve()
	for _, name := range []string{"segment_05.hrit", "segment_05.png", "full.png", "full.tif", "preview.png"} {
		if _, err := os.ReadFile(filepath.Join(s.mount, madeChannel, name)); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	s.read(madeChannel + "/segment_06.png")
	s.wantText(string(s.read(madeChannel+"/full.json")), `"complete":false.*"unreadable":\[5\]`)
	if err := s.command("hritfs", "export", madeChannel+"/full.png", "copy").Run(); err == nil {
		t.Error("export succeeded")
	}
	if out, err := s.command("hritfs", "verify").Output(); err == nil || !strings.Contains(string(out), "Bad "+madeChannel+"/segment_05.hrit") {
		t.Errorf("verify gave %v and said %s", err, out)
	}
	s.run("hritfs", "ingest", "made.hrit")
	if string(s.read(madeChannel+"/segment_05.hrit")) != victim {
		t.Error("a second ingest did not mend the file")
	}
	s.read(madeChannel + "/full.png")
	s.wantText(string(s.read(madeChannel+"/full.json")), `"complete": true`)
}

// nobody returns a site whose commands run as an ordinary user.
func (s *site) nobody() *site {
	const id = 65534
	if os.Geteuid() != 0 {
		s.Skip("needs root to be another user")
	}
	self, err := os.Executable()
	s.check(err)
	s.run("cp", self, "hritfs") // the one on the PATH is in a private folder
	s.check(errors.Join(os.Chmod(filepath.Dir(s.dir), 0o755), os.Chmod(s.dir, 0o777)))
	other := *s
	other.adjust = func(cmd *exec.Cmd) {
		if cmd.Args[0] == "hritfs" {
			cmd.Path = filepath.Join(s.dir, "hritfs")
		}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: id, Gid: id}}
	}
	return &other
}

func TestOrdinaryUserMounts(t *testing.T) {
	root := newSite(t)
	s := root.nobody()
	if s.command("sh", "-c", "test -w /dev/fuse").Run() != nil {
		root.rerunWithOpenDevice()
		return
	}
	s.ingestMade("--channels", "IR105")
	s.serve().stop(syscall.SIGKILL)
	p := s.serve()
	s.run("diff", filepath.Join(s.mount, "latest/IR105/preview.png"), filepath.Join(s.mount, madeChannel, "preview.png"))
	if status := p.stop(syscall.SIGINT); status != 0 {
		t.Errorf("Ctrl-C gave status %d", status)
	}
	s.wantUnmounted()
}

// rerunWithOpenDevice runs the test again in a mount namespace of its own, where
// /dev/fuse has the mode that udev gives it on a user's machine.
func (s *site) rerunWithOpenDevice() {
	const script = `mkdir dev && mount -t tmpfs none dev && mknod -m 666 dev/fuse c 10 229 && mount --bind dev/fuse /dev/fuse && exec "$@"`
	if os.Getenv("HRITFS_TEST_RERUN") != "" || s.command("unshare", "-m", "true").Run() != nil {
		s.Skip("/dev/fuse is closed to ordinary users")
	}
	self, err := os.Executable()
	s.check(err)
	cmd := s.command("unshare", "-m", "sh", "-c", script, "sh", self, "-test.run", "^"+s.Name()+"$")
	cmd.Env = append(os.Environ(), "HRITFS_TEST_RERUN=1")
	if out, err := cmd.CombinedOutput(); err != nil {
		s.Fatalf("%v\n%s", err, out)
	}
}

func TestSudoDoesNotLockTheOwnerOut(t *testing.T) {
	root := newSite(t)
	owner := root.nobody()
	owner.ingestMade("--channels", "IR105")
	root.run("hritfs", "synth", "--size", "50", "--time", "now", "--format", "xrit", "-o", "more.hrit")
	root.run("hritfs", "ingest", "more.hrit")
	root.run("hritfs", "verify", "--repair")
	owner.ingestMade("--channels", "WV069")
	if out := owner.run("hritfs", "verify"); !strings.Contains(out, "72 files: 0 faults") {
		t.Error(out)
	}
}

func TestOthersGetInOnlyAsFarAsAllowed(t *testing.T) {
	s := newSite(t)
	other := s.nobody()
	s.ingestMade("--channels", "IR105")
	for flags, allowed := range map[string]bool{"": false, "--allow-other": true, "--allow-other --umask 027": false} {
		p := s.serve(strings.Fields(flags)...)
		if err := other.command("cat", filepath.Join(s.mount, madeChannel, "full.json")).Run(); (err == nil) != allowed {
			t.Errorf("with %q, reading gave %v", flags, err)
		}
		if err := other.command("hritfs", "ls").Run(); err == nil {
			t.Errorf("with %q, the socket is open to others", flags)
		}
		p.stop(syscall.SIGINT)
	}
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	s := newSite(t)
	bucket := s.withArchive()
	p := s.start("try:", "demo", s.mount, "--station", "a")
	if !strings.Contains(p.said(), "51 complete, 0 damaged") || !bytes.Contains(s.read("20240101/ADD/ANT/042/segment_00.txt"), []byte("MADE DATA")) {
		t.Error("the demo did not receive its made data")
	}
	s.read("20240101/FD/042/composite/false-colour-coast.png")
	page := regexp.MustCompile(`page is at (http://127\.0\.0\.1:\d+/)`).FindStringSubmatch(p.said())
	if page == nil {
		t.Fatal("the demo did not print its page's address")
	}
	if _, list := s.get(page[1] + "files/by-time/"); strings.Count(list, `href="2024`) < 6 {
		t.Errorf("the loop has only\n%s", list)
	}
	if status := p.stop(syscall.SIGINT); status != 0 {
		t.Errorf("Ctrl-C gave status %d", status)
	}
	if left, _ := os.ReadDir(s.dir); len(left) != 1 {
		t.Errorf("the demo left %v", left)
	}
	if requests := bucket.Requests(); len(requests) > 0 {
		t.Errorf("the demo used the archive: %v", requests)
	}
}

func TestDemoExportsWhereFUSEIsMissing(t *testing.T) {
	s := newSite(t)
	if testing.Short() || s.command("unshare", "-m", "true").Run() != nil {
		t.Skip("needs time, and a mount namespace in which to hide /dev/fuse")
	}
	out := s.run("unshare", "-m", "sh", "-c", `mount -t tmpfs none /dev && hritfs demo "$1" 2>&1`, "sh", s.mount)
	if !strings.Contains(out, "fuse3") || len(s.read("latest/IR105/enhanced.png")) == 0 {
		t.Errorf("the demo said %s", out)
	}
}
