package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hritfs/hritfs/internal/s3test"
)

// withArchive starts a bucket, and puts it and its credentials in the site's settings.
func (s *site) withArchive() *s3test.Server {
	server := s3test.Start(s.T)
	s.adjust = func(cmd *exec.Cmd) {
		cmd.Env = append(cmd.Env, "HRITFS_ARCHIVE="+server.Address(), "AWS_ACCESS_KEY_ID="+s3test.ID, "AWS_SECRET_ACCESS_KEY="+s3test.Secret)
	}
	return server
}

// expectEnd runs hritfs, which must end with a status and say something, and never the credentials.
func (s *site) expectEnd(status int, saying string, args ...string) {
	s.Helper()
	cmd := s.command("hritfs", args...)
	out, _ := cmd.CombinedOutput()
	if said := string(out); cmd.ProcessState.ExitCode() != status || !strings.Contains(said, saying) ||
		strings.Contains(said, s3test.ID) || strings.Contains(said, s3test.Secret) {
		s.Errorf("hritfs %v: %v, want %d and %q:\n%s", args, cmd.ProcessState, status, saying, said)
	}
}

func TestThreeLossyStationsGiveAFourthMachineWholeFiles(t *testing.T) {
	s := newSite(t)
	s.withArchive()
	synth := []string{"synth", "--size", "440", "--channels", "IR105", "--codec", "raw", "--format", "vcdu"}
	s.run("hritfs", append(synth, "-o", "whole.vcdu")...)
	s.run("hritfs", "ingest", "whole.vcdu", "--archive=", "--store", "whole")
	for i, name := range []string{"a", "b", "c"} {
		s.run("hritfs", append(synth, "-o", "lossy.vcdu", "--drop", fmt.Sprintf("%d,%d,%d", 25+i*21, 150+i*21, 300+i*40))...)
		s.expectEnd(exitDone, "holes", "ingest", "lossy.vcdu", "--store", name, "--station", name)
	}
	s.run("hritfs", "export", "--xrit-names", "/latest/IR105", "want", "--archive=", "--store", "whole")
	s.run("hritfs", "export", "--xrit-names", "/latest/IR105", "got")
	s.run("diff", "-r", "want", "got")
	if got, want := s.run("hritfs", "point", "128", "0"), s.run("hritfs", "point", "128", "0", "--archive=", "--store", "whole"); got != want {
		t.Errorf("a point is %q, want %q", got, want)
	}
	report := strings.Join(strings.Fields(s.run("hritfs", "cat", "/by-time/20240101T070000Z/IR105/full.json")), "")
	if !strings.Contains(report, `"stations":["a","b","c"]`) || !strings.Contains(report, `"complete":true`) {
		t.Error(report)
	}
	if cached, _ := os.ReadDir(filepath.Join(s.dir, ".cache", "hritfs")); len(cached) == 0 {
		t.Error("nothing is cached")
	}
	if _, err := os.Stat(s.store); err == nil {
		t.Error("reading made a store")
	}
}

func TestOnlyAnExplicitPruneDeletesFromTheArchive(t *testing.T) {
	s := newSite(t)
	server := s.withArchive()
	s.ingestMade("--channels", "IR105")
	s.expectEnd(exitUsage, "--station", "push")
	s.expectEnd(exitUsage, "no station's name", "push", "--station", "../a")
	s.expectEnd(exitDone, "Uploaded 1", "push", "--station", "a")
	s.expectEnd(exitDone, "Uploaded 0 files", "push", "--station", "a")
	keys, _ := server.Keys("")

	s.check(os.WriteFile(filepath.Join(s.dir, "keep.toml"), []byte(`keep = "1d"`), 0o600))
	s.expectEnd(exitUsage, "--keep on the command line", "prune", "--archive", "--config", "keep.toml")
	s.expectEnd(exitDone, "Would delete 1 day", "prune", "--archive", "--keep", "1d", "--dry-run")
	s.expectEnd(exitDone, "Deleted 1", "prune", "--keep", "1d")
	s.expectEnd(exitDone, "Checked 0 files", "verify")
	s.expectEnd(exitDone, "files: 0 faults", "verify", "--archive", server.Address())
	server.Put(keys[len(keys)-1], []byte("ruined"))
	s.expectEnd(exitFailed, keys[len(keys)-1], "verify", "--archive", "--json")
	if now, _ := server.Keys(""); len(now) != len(keys) {
		t.Fatalf("the archive had %v, and has %v", keys, now)
	}
	s.expectEnd(exitDone, "Deleted 1 day", "--archive", server.Address(), "prune", "--keep", "1d")
	if now, _ := server.Keys(""); len(now) > 0 {
		t.Errorf("%v are left", now)
	}
}

func TestStationShowsItsBacklogAndLosesNothingWhileTheBucketRefuses(t *testing.T) {
	s := newSite(t)
	server := s.withArchive()
	server.SetFault(s3test.Refuse(403, "SignatureDoesNotMatch", s3test.ID))
	s.expectEnd(exitFailed, "secret key is wrong", "ls")
	s.run("hritfs", "synth", "--size", "50", "--channels", "IR105", "--format", "xrit", "-o", "made.hrit")
	s.expectEnd(exitDone, "wait in the store", "ingest", "made.hrit", "--station", "a")
	s.expectEnd(exitDone, "Deleted 0 files", "prune", "--keep", "1d")
	s.expectEnd(exitDone, "Backlog", "status")
	s.expectEnd(exitDone, "PNG", "cat", "/latest/IR105/full.png")

	spare := s.listen("tcp", "127.0.0.1:0")
	s.check(spare.Close())
	p := s.serve("--station", "a", "--metrics", spare.Addr().String())
	s.await("the problem", func() bool { return strings.Contains(s.status().Archive.Problem, "secret key is wrong") })
	r := s.status()
	_, metrics := s.get("http://" + spare.Addr().String() + "/metrics")
	if !r.Healthy || r.Archive.BacklogFiles != r.Store.Files || !strings.Contains(metrics, fmt.Sprintln("hritfs_archive_backlog_files", r.Store.Files)) {
		t.Errorf("the report is %+v, of the archive %+v, and the metrics are\n%s", r, r.Archive, metrics)
	}
	s.read("latest/IR105/full.png")
	p.stop(syscall.SIGINT)

	server.SetFault(nil)
	s.serve("--station", "a")
	s.await("the uploads", func() bool { a := s.status().Archive; return a.BacklogFiles == 0 && a.UploadedFiles == r.Store.Files })
}
