package main

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/hritfs/hritfs/codec/testenv"
)

// A browser is headless Chromium. An error in its console fails the test.
type browser struct {
	*site
	ctx context.Context
}

const refusedByProxy = "this is not the test's server"

// browse opens a page. Chromium can reach that page's server and nothing else: it
// resolves no name, and sends all other requests to a proxy that refuses them.
func (s *site) browse(page string) browser {
	s.Helper()
	program := testenv.Program(s, "chromium")
	server, err := url.Parse(page)
	s.check(err)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodConnect {
			w.WriteHeader(http.StatusForbidden)
		}
		fmt.Fprint(w, refusedByProxy)
	}))
	s.Cleanup(proxy.Close)
	ctx, stopAllocator := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.NoSandbox, chromedp.DisableGPU, chromedp.StartTimeout(5*time.Minute),
		chromedp.ProxyServer(proxy.URL), chromedp.Flag("proxy-bypass-list", "<-loopback>;"+server.Host),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.NoInheritEnv,
		chromedp.Env("PATH="+os.Getenv("PATH"), "HOME="+s.dir, "DBUS_SESSION_BUS_ADDRESS=disabled:", "DBUS_SYSTEM_BUS_ADDRESS=disabled:"),
	)...)
	ctx, stop := chromedp.NewContext(ctx)
	console := chromedp.Console(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		for message, err := range console {
			if err == nil && (message.Type == chromedp.ConsoleError || message.Type == chromedp.ConsoleException) {
				s.Errorf("the console has %q, from %s", message.Text, message.URL)
			}
		}
	})
	b := browser{s, ctx}
	s.Cleanup(func() {
		if s.Failed() {
			shown, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`location.href + "\n" + document.body.innerText`))
			s.Log("the page shows", shown)
		}
		stop()
		stopAllocator()
		reading.Wait()
	})
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(page))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 3*time.Minute) // it only keeps a failure from hanging
	defer cancel()
	b.check(chromedp.Do(ctx, steps...))
}

// evaluate returns the value of JavaScript, in which $ finds an element.
func evaluate[T any](b browser, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T]("(($) => "+expression+")((s) => document.querySelector(s))", chromedp.EvalAwaitPromise))
	b.check(err)
	return value
}

func (b browser) until(condition string) {
	b.Helper()
	b.await(condition, func() bool { return evaluate[bool](b, "!!("+condition+")") })
}

// untilText waits for an element to be in sight with text that matches a pattern.
func (b browser) untilText(selector, pattern string) {
	b.Helper()
	b.until(fmt.Sprintf(`$(%q)?.checkVisibility() && new RegExp(%q).test($(%[1]q).innerText)`, selector, pattern))
}

// untilPicture waits for all of a view to be drawn.
func (b browser) untilPicture(view string) {
	b.Helper()
	evaluate[float64](b, "new Promise(requestAnimationFrame)") // in which a move asks for its tiles
	b.until(fmt.Sprintf(`$("#stage").dataset.shown === %q && $("#stage").ariaBusy === "false"`, view))
}

func (b browser) click(selector string) {
	b.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// bytesLoaded counts the page and all that it has fetched, with their headers.
func (b browser) bytesLoaded() int {
	return evaluate[int](b, `performance.getEntries().reduce((sum, e) => sum + (e.transferSize ?? 0), 0)`)
}

func TestTheBrowserReachesOnlyItsOwnServer(t *testing.T) {
	s := newSite(t)
	serveText := func(text string) string {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }))
		s.Cleanup(server.Close)
		return server.URL
	}
	own, other := serveText("own"), serveText("other")
	b := s.browse(own)
	b.untilText("body", "own")
	if b.do(chromedp.Navigate(other)); evaluate[string](b, "document.body.innerText") != refusedByProxy {
		t.Error("it reached another")
	}
}
