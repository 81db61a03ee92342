package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/station"
	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/fs/web"
)

// webFlags say where the web page is served, and to whom.
type webFlags struct {
	address, passwordFile, url string
	public                     bool
}

func newWebFlags(cmd *cobra.Command) *webFlags {
	f := new(webFlags)
	addSettings(cmd, f.define)
	return f
}

func (f *webFlags) define(set *pflag.FlagSet) {
	set.StringVar(&f.address, "http", "", "serve the web page and the files at this `address`: PORT for this computer alone, or HOST:PORT")
	set.StringVar(&f.passwordFile, "http-password-file", "", "ask visitors for the password in this `file`")
	set.BoolVar(&f.public, "http-public", false, "let anyone who can connect see the page and the files")
	set.StringVar(&f.url, "http-url", "", "the `URL` at which a reverse proxy shows the page")
}

// A website is an address that is being listened to, and its rules.
type website struct {
	listener net.Listener
	access   web.Access
}

// listen returns nil if there is no address.
func (f *webFlags) listen(ctx context.Context) (*website, error) {
	if f.address == "" {
		return nil, nil
	}
	access, err := f.access()
	if err != nil {
		return nil, err
	}
	text, err := station.ListenAddress(f.address)
	if err != nil {
		return nil, usagef("--http: %v", err)
	}
	address, err := net.ResolveTCPAddr("tcp", text)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	if err := access.Check(address); err != nil {
		return nil, usagef("--http %s: %v; add --http-password-file FILE, or --http-public to let anyone in", f.address, err)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address for --http", err)
	}
	return &website{listener, access}, nil
}

func (f *webFlags) access() (access web.Access, err error) {
	if access.Public = f.public; f.public && f.passwordFile != "" {
		return access, usagef("--http-public asks for no password; give either it or --http-password-file")
	}
	if f.url != "" {
		if access.URL, err = web.ParseURL(f.url); err != nil {
			return access, usagef("--http-url: %v", err)
		}
	}
	if f.passwordFile != "" {
		if access.Password, err = readPassword(f.passwordFile); err != nil {
			return access, usagef("--http-password-file: %v", err)
		}
	}
	return access, nil
}

const maxPassword = 1024

func readPassword(name string) (string, error) {
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(file, maxPassword+1))
	if err = errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	password := strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff"))
	if password == "" || len(text) > maxPassword || strings.ContainsAny(password, "\r\n\x00") {
		return "", fmt.Errorf("%s must hold just the password, as one line of UTF-8 of up to %d bytes", name, maxPassword)
	}
	return password, nil
}

// address returns what a visitor types.
func (s *website) address() string {
	if s.access.URL != nil {
		return s.access.URL.String()
	}
	local := s.listener.Addr().(*net.TCPAddr)
	if name, err := os.Hostname(); local.IP.IsUnspecified() && err == nil {
		return "http://" + net.JoinHostPort(name, strconv.Itoa(local.Port)) + "/"
	}
	return "http://" + local.String() + "/"
}

// startSite serves a tree until stop is called.
func (a *app) startSite(ctx context.Context, s *website, tree *fs.FS, look func() station.Snapshot, behind func() bool) (stop func()) {
	report, history := func() station.Report { return look().Report }, new(station.History)
	server := web.New(tree, web.Options{
		Access: s.access, Status: func() []byte { return encodeReport(report()) }, Station: station.NewHandler(look, history),
		Behind: behind, Version: currentVersion(), Logger: a.log,
	})
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { history.Follow(ctx, report) })
	running.Go(func() {
		if err := server.Serve(ctx, s.listener); err != nil {
			a.log.Error("the web page has stopped", "error", err)
		}
	})
	a.log.Info("serving", "address", s.address())
	return func() {
		cancel()
		running.Wait()
	}
}
