package main

import (
	"bytes"
	"image/png"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func (s *site) listen(network, address string) net.Listener {
	listener, err := net.Listen(network, address)
	s.check(err)
	s.Cleanup(func() { _ = listener.Close() })
	return listener
}

func (s *site) get(url string) (int, string) {
	s.Helper()
	response, err := http.Get(url)
	s.check(err)
	defer func() { s.check(response.Body.Close()) }()
	body, err := io.ReadAll(response.Body)
	s.check(err)
	return response.StatusCode, string(body)
}

// rtlTCP plays one connection of an rtl_tcp server, and leaves it open.
func (s *site) rtlTCP(listener net.Listener, samples string) *net.TCPConn {
	conn, err := listener.Accept()
	s.check(err)
	s.Cleanup(func() { s.check(conn.Close()) })
	go io.Copy(io.Discard, conn) //nolint:errcheck // the commands, until it is closed
	_, err = io.WriteString(conn, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"+samples)
	s.check(err)
	return conn.(*net.TCPConn)
}

func TestLiveStation(t *testing.T) {
	s := newSite(t)
	pass := func(channel string) string {
		return s.run("hritfs", "synth", "--size", "50", "--channels", channel, "--format", "cu8", "--rate", "3.2M", "--dc", "0.3", "--esn0", "9")
	}
	first, second := pass("IR105"), pass("WV069")
	radio, spare := s.listen("tcp", "127.0.0.1:0"), s.listen("tcp", "127.0.0.1:0")
	metrics := "http://" + spare.Addr().String()
	s.check(spare.Close())
	s.run("sh", "-c", `printf '#!/bin/sh\nls "$1/full.png" >> finished\n' > hook && chmod +x hook`)
	p := s.serve("--source", "rtltcp://"+radio.Addr().String(), "--metrics", metrics[strings.LastIndex(metrics, ":"):], "--on-image", "./hook")

	if status, text := s.get(metrics + "/healthz"); status != http.StatusServiceUnavailable {
		t.Errorf("with no signal the health check gives %d, %s", status, text)
	}
	s.check(s.rtlTCP(radio, first).CloseWrite()) // a full close could reset the connection, and lose samples
	s.rtlTCP(radio, second)
	want := s.mount + "/" + madeChannel + "/full.png\n" + s.mount + "/20240101/FD/042/WV069/full.png\n"
	s.await("both pictures", func() bool {
		finished, _ := os.ReadFile(filepath.Join(s.dir, "finished"))
		return string(finished) == want
	})

	if source := s.status().Sources[0]; source.Connection.Reconnects < 1 || source.Files.Damaged > 0 || source.Signal.MeanEsN0 < 6 {
		t.Errorf("status gives %+v and %+v", source, source.Signal)
	}
	if _, text := s.get(metrics + "/metrics"); !strings.Contains(text, "\nhritfs_store_files 21\n") {
		t.Errorf("the metrics are\n%s", text)
	}
	if _, err := png.Decode(bytes.NewReader(s.read("signal.png"))); err != nil || !bytes.Contains(s.read("status.json"), []byte("esn0_db")) {
		t.Errorf("the station's files are wrong: %v", err)
	}
	if status := p.stop(syscall.SIGINT); status != 0 {
		t.Errorf("Ctrl-C gave status %d", status)
	}
}

func TestFullDiskOnlyPausesAMount(t *testing.T) {
	s := newSite(t)
	s.check(os.Mkdir(s.store, 0o755))
	if err := syscall.Mount("none", s.store, "tmpfs", 0, "size=64m"); err != nil {
		t.Skip("cannot mount a tmpfs:", err)
	}
	s.Cleanup(func() { s.check(syscall.Unmount(s.store, syscall.MNT_DETACH)) })
	s.ingestMade("--channels", "IR105")
	s.run("hritfs", "synth", "--size", "50", "--channels", "WV069", "--format", "vcdu", "-o", "more.vcdu")
	s.run("sh", "-c", "cat /dev/zero > store/hog; test -s store/hog")

	s.serve("--source", "more.vcdu")
	s.await("the disk to be reported", func() bool { r := s.status(); return r.Sources[0].DiskFull && r.Store.DiskFull && !r.Healthy })
	s.read(madeChannel + "/full.tif")
	s.check(os.Remove(filepath.Join(s.store, "hog")))
	s.await("the rest", func() bool { r := s.status(); return r.Store.Files == 21 && r.Healthy })
}

func TestMountTellsSystemdThatItIsReady(t *testing.T) {
	s := newSite(t)
	systemd, err := net.ListenPacket("unixgram", "@"+filepath.Base(filepath.Dir(s.dir)))
	s.check(err)
	defer func() { s.check(systemd.Close()) }()
	s.adjust = func(cmd *exec.Cmd) { cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+systemd.LocalAddr().String()) }
	s.serve()
	message := make([]byte, 100)
	if n, _, err := systemd.ReadFrom(message); err != nil || string(message[:n]) != "READY=1" {
		t.Errorf("got %q, %v", message[:n], err)
	}
}
