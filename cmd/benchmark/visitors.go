package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hritfs/hritfs/fs"
	"github.com/hritfs/hritfs/ingest"
)

const (
	visitorCount = 50
	visitTime    = time.Minute
	movePause    = time.Second / 4
	// radioRate is 3.2 MS/s of cu8, in bytes a second.
	radioRate = 6_400_000
	// The page asks for tiles of this size, and a browser for six at a time.
	tileSide, tilesInSight = 512, 6
)

// visitors has many pan over an observation while a radio sends another in real
// time. The frames that should arrive are those that the same samples give as a file.
func (b *bench) visitors() (err error) {
	files, err := filepath.Glob(filepath.Join(b.observation, "*.hrit"))
	if err != nil {
		return err
	}
	store, samples := b.path("visited"), b.path("radio.cu8")
	if _, err := b.hritfs.with("ingest", "--store", store).with(files...).run(); err != nil {
		return err
	}
	sent, err := b.recordRadio(samples)
	if err != nil {
		return err
	}
	radio, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, radio.Close()) }()
	station, page, err := b.startStation("ingest", "rtltcp://"+radio.Addr().String(), "--store", store, "--http", "0")
	if err != nil {
		return err
	}
	peak := make(chan int)
	go func() { peak <- peakAnonymous(station.Process.Pid) }()
	waits, lag, status, err := visitWhilePlaying(page, radio, samples)
	_, _ = station.Process.Signal(os.Interrupt), station.Wait()
	anonymous := <-peak
	if err != nil {
		return err
	}
	printRow(fmt.Sprintf("Frames received while %d visitors pan", visitorCount),
		fmt.Sprintf("%d, with %d failed and %d bytes of samples dropped; the radio was at most %.2f s late",
			status.Frames.Good, status.Frames.Failed, status.Connection.DroppedBytes, lag.Seconds()), fmt.Sprintf("%d from the file", sent), "")
	printRow("Peak memory meanwhile",
		fmt.Sprintf("%d MiB; %d with the pages of mapped files", anonymous>>10, station.ProcessState.SysUsage().(*syscall.Rusage).Maxrss>>10),
		fmt.Sprintf("a cache of %d MiB", fs.DefaultCacheSize>>20), "")
	slices.Sort(waits)
	printRow("Tiles served meanwhile", fmt.Sprintf("%d in %.0f CPU-s; half within %.1f s, all within %.1f s", len(waits),
		(station.ProcessState.UserTime()+station.ProcessState.SystemTime()).Seconds(), waits[len(waits)/2].Seconds(), waits[len(waits)-1].Seconds()), "", "")
	return nil
}

// peakAnonymous watches a process until it ends, and returns its greatest RssAnon in KiB.
func peakAnonymous(pid int) (peak int) {
	for ; ; time.Sleep(10 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		_, figure, _ := strings.Cut(string(status), "RssAnon:")
		var now int
		if _, err := fmt.Sscan(figure, &now); err != nil {
			return peak
		}
		peak = max(peak, now)
	}
}

// recordRadio writes the start of a full-size visible image's broadcast, and returns its number of frames.
func (b *bench) recordRadio(path string) (frames int64, _ error) {
	script := fmt.Sprintf(`"$@" synth --size 2750 --channels VI006 --codec ljpeg --time 2024-01-02T03:00:00Z --format cu8 --rate 3.2M | head -c %d > "$0"`,
		radioRate*(visitTime/time.Second))
	if _, err := (command{"sh", "-c", script, path}).with(b.hritfs...).run(); err != nil {
		return 0, err
	}
	read := b.hritfs.with("ingest", path, "--rate", "3.2M", "--store", b.path("undisturbed"), "--json")
	out, err := exec.Command(read[0], read[1:]...).Output()
	if err != nil {
		return 0, fmt.Errorf("%s: %w", read, err)
	}
	var summary struct{ Frames ingest.FrameCounts }
	err = json.Unmarshal(out, &summary)
	return summary.Frames.Good, err
}

// startStation returns once hritfs has logged the address of its page.
func (b *bench) startStation(args ...string) (_ *exec.Cmd, page string, _ error) {
	c := b.hritfs.with(args...)
	cmd := exec.Command(c[0], c[1:]...)
	log, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, "", err
	}
	lines, last := bufio.NewScanner(log), ""
	for lines.Scan() {
		last = lines.Text()
		if _, page, ok := strings.Cut(last, "msg=serving address="); ok {
			go io.Copy(io.Discard, log) //nolint:errcheck // until hritfs ends
			return cmd, page, nil
		}
	}
	return nil, "", errors.Join(fmt.Errorf("%s ended: %s", c, last), cmd.Wait())
}

// visitWhilePlaying returns how long each tile took, the radio's greatest delay, and the source's state at the end.
func visitWhilePlaying(page string, radio net.Listener, samples string) (waits []time.Duration, lag time.Duration, _ ingest.Status, err error) {
	var timeline struct{ Finished string }
	var observation struct{ Pictures []pannedPicture }
	if err = getJSON(page+"api/timeline", &timeline); err == nil {
		err = getJSON(page+"api/observation/"+timeline.Finished, &observation)
	}
	large := slices.DeleteFunc(observation.Pictures, func(p pannedPicture) bool { return min(p.Width, p.Height) < 4*tileSide })
	if err != nil || len(large) == 0 {
		return nil, 0, ingest.Status{}, cmp.Or(err, errors.New("the observation has no picture of full size"))
	}
	ctx, leave := context.WithCancel(context.Background())
	all, ctx := errgroup.WithContext(ctx)
	crowd := crowd{page: page, client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: visitorCount * tilesInSight}}}
	for i := range visitorCount {
		all.Go(func() error { return crowd.pan(ctx, large[i%len(large)], uint64(i)) })
	}
	lag, err = play(radio, samples)
	time.Sleep(3 * time.Second) // more than the source's buffer holds
	leave()
	var report struct{ Sources []ingest.Status }
	if err := errors.Join(err, all.Wait(), getJSON(page+"files/status.json", &report)); err != nil {
		return nil, 0, ingest.Status{}, err
	}
	if len(crowd.waits) == 0 {
		return nil, 0, ingest.Status{}, errors.New("no tile was served")
	}
	return crowd.waits, lag, report.Sources[0], nil
}

// play is one connection of an rtl_tcp server. It returns how far it fell behind the clock.
func play(radio net.Listener, samples string) (lag time.Duration, err error) {
	file, err := os.Open(samples)
	if err != nil {
		return 0, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	conn, err := radio.Accept()
	if err != nil {
		return 0, err
	}
	go io.Copy(io.Discard, conn) //nolint:errcheck // the commands, until hritfs hangs up
	_, err = io.WriteString(conn, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d")
	const piecesPerSecond = 50
	for due := time.Now(); err == nil; due = due.Add(time.Second / piecesPerSecond) {
		time.Sleep(time.Until(due))
		_, err = io.CopyN(conn, file, radioRate/piecesPerSecond)
		lag = max(lag, time.Since(due))
	}
	if errors.Is(err, io.EOF) {
		err = conn.(*net.TCPConn).CloseWrite()
	}
	return lag, err
}

type pannedPicture struct {
	Path          string
	Width, Height int
}

type crowd struct {
	page   string
	client *http.Client
	mu     sync.Mutex
	waits  []time.Duration
}

// pan wanders over a picture at full resolution, with no cache of its own.
func (c *crowd) pan(ctx context.Context, p pannedPicture, seed uint64) error {
	const columns, rows = tilesInSight / 2, 2
	random := rand.New(rand.NewPCG(seed, 0))
	lastX, lastY := p.Width/tileSide-columns, p.Height/tileSide-rows
	for x, y := random.IntN(lastX+1), random.IntN(lastY+1); ; {
		var sight errgroup.Group
		for i := range tilesInSight {
			sight.Go(func() error {
				return c.fetch(ctx, fmt.Sprintf("pictures/%s.jpg?width=%d&area=%d,%d,%d,%[5]d",
					strings.TrimSuffix(p.Path, ".png"), p.Width, (x+i%columns)*tileSide, (y+i/columns)*tileSide, tileSide))
			})
		}
		if err := sight.Wait(); ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		time.Sleep(movePause)
		x, y = min(max(x+random.IntN(5)-2, 0), lastX), min(max(y+random.IntN(3)-1, 0), lastY)
	}
}

func (c *crowd) fetch(ctx context.Context, route string) error {
	start := time.Now()
	if _, err := get(ctx, c.client, c.page+route); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waits = append(c.waits, time.Since(start))
	return nil
}

func get(ctx context.Context, client *http.Client, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", address, response.Status, body)
	}
	return body, errors.Join(err, response.Body.Close())
}

func getJSON[T any](address string, value *T) error {
	text, err := get(context.Background(), http.DefaultClient, address)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, value)
}
