package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/hritfs/hritfs/codec/geos"
	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/codec/xrit"
)

const madeColour = "20240101/FD/042/composite/colour.tif"

// colourfulShare is JavaScript for how much of the canvas is not grey.
const colourfulShare = `{
	const canvas = $("#canvas"), { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
	return data.filter((red, i) => i % 4 === 0 && Math.abs(red - data[i + 2]) > 20).length / (data.length / 4);
}`

func TestThePageStartsEmptyAndShowsEachNewObservation(t *testing.T) {
	s := newSite(t)
	b := s.browse(s.startPage("serve"))
	b.untilText("#notice", `No pictures yet[^]*hritfs ingest`)
	evaluate[bool](b, "window.neverReloaded = true")

	s.ingestMade("--channels", "IR105")
	b.untilPicture(madeColour)
	if share := evaluate[float64](b, colourfulShare); share < 0.1 {
		t.Errorf("%.2f of the canvas has colour", share)
	}
	s.ingestMade("--channels", "IR105", "--time", "2024-01-01T07:10:00Z")
	b.untilPicture("20240101/FD/043/composite/colour.tif")
	b.untilText("#caption", `07:10[^]*1 Jan 2024`)
	b.until(`window.neverReloaded && $("#notice").hidden`)
}

func TestThePageZoomsToFullResolutionAndItsLinkRestoresTheView(t *testing.T) {
	const view = "20240101/FD/042/VI006/counts.tif"
	s := newSite(t)
	s.ingestMade("--channels", "VI006", "--size", "400", "--codec", "raw")
	b := s.browse(s.startPage("serve"))
	b.click(`#choices [value="VI006"]`)
	b.untilPicture(view)
	const fullSizeTiles = `performance.getEntriesByType("resource").some((e) => e.name.includes("VI006/counts.tif.jpg?width=1600&"))`
	if evaluate[bool](b, fullSizeTiles) {
		t.Error("the whole disk is fetched at full resolution")
	}
	b.click("#coast") // off, since its lines come in their own time
	b.click("#zoom-in")
	b.click("#zoom-in")
	b.until(fullSizeTiles + ` && location.hash.includes("view=0.5,0.5,4")`)
	b.do(chromedp.DragAndDropXY(600, 300, 800, 500))
	b.until(`location.hash.includes("view=0.42341,0.42341,4")`)

	// A thumbnail, since the link rounds the position.
	const thumbnail = `{
		const small = new OffscreenCanvas(16, 16).getContext("2d");
		small.imageSmoothingQuality = "high";
		small.drawImage($("#canvas"), 0, 0, 16, 16);
		return [...small.getImageData(0, 0, 16, 16).data];
	}`
	b.untilPicture(view)
	before := evaluate[[]float64](b, thumbnail)
	b.do(chromedp.Reload())
	b.untilPicture(view)
	for i, value := range evaluate[[]float64](b, thumbnail) {
		if math.Abs(value-before[i]) > 12 {
			t.Fatalf("value %d of the thumbnail was %v, and from the link is %v", i, before[i], value)
		}
	}
}

func TestThePageLoopsAndReadsOutAPlace(t *testing.T) {
	s := newSite(t)
	for _, clock := range []string{"06:40", "06:50", "07:00"} {
		s.ingestMade("--channels", "IR105", "--time", "2024-01-01T"+clock+":00Z")
	}
	page := s.startPage("serve", "--region", "australia")
	b := s.browse(page)
	b.untilPicture(madeColour)
	evaluate[bool](b, `{
		window.seen = [];
		const note = () => seen.at(-1) === $("#caption h1").textContent || seen.push($("#caption h1").textContent);
		new MutationObserver(note).observe($("#caption h1"), { childList: true });
		return true;
	}`)
	b.click("#play")
	b.until(`seen.join().includes("06:40UTC,06:50UTC,07:00UTC,06:40UTC")`)
	b.click("#newest")
	b.untilPicture(madeColour)
	b.click("#slider") // in its middle
	b.untilPicture("20240101/FD/041/composite/colour.tif")
	b.until(`location.hash.includes("time=20240101T065000Z")`)

	// The disk takes 96 % of the canvas's height. The click is right of its centre, and below.
	const right, down = 60, 150
	canvas := evaluate[struct{ X, Y, Width, Height float64 }](b, `{ const r = $("#canvas").getBoundingClientRect(); return { X: r.x, Y: r.y, Width: r.width, Height: r.height } }`)
	b.do(chromedp.MouseClickXY(canvas.X+canvas.Width/2+right, canvas.Y+canvas.Height/2+down))
	b.until(`location.hash.includes("point=")`)
	place := strings.Split(evaluate[string](b, `new URLSearchParams(location.hash.slice(1)).get("point")`), ",")
	var described struct{ Pictures []struct{ Grid geos.Grid } }
	_, text := s.get(page + "api/observation/20240101/FD/041")
	s.check(json.Unmarshal([]byte(text), &described))
	pixel := 50 / (0.96 * canvas.Height)
	lon, lat, _ := described.Pictures[0].Grid.Place(25+right*pixel, 25+down*pixel)
	if want := fmt.Sprintf("[%.3f %.3f]", lon, lat); fmt.Sprint(place) != want {
		t.Errorf("the click is at %v, want %s", place, want)
	}
	rows := strings.Split(s.run("hritfs", "point", "--", place[0], place[1]), "\n")
	kelvin, err := strconv.ParseFloat(strings.Split(rows[2], ",")[2], 64)
	s.check(err)
	b.untilText("#point", fmt.Sprintf(`%.2f° S, %.2f° E[^]*%.1f K`, -lat, lon, kelvin))
	b.until(`$("#point .line")?.getAttribute("d").split("L").length === 3`)

	evaluate[bool](b, `{ $("#area").value = "region/australia"; return $("#area").dispatchEvent(new Event("change")) }`)
	b.untilPicture("20240101/FD/041/regions/australia/colour.tif")
	b.untilText("#point", fmt.Sprintf(`%.1f K`, kelvin))
}

func TestThePageAsksForAMissingKey(t *testing.T) {
	s := newSite(t)
	s.write("keys", "112 0123456789abcdef\n")
	s.ingestMade("--channels", "IR105", "--keys", "keys", "--key-number", "112")
	s.browse(s.startPage("serve")).untilText("#notice", `needs a key[^]*112[^]*--keys`)
}

// playRadio is an rtl_tcp server that repeats whichever samples it is given, at 1.024 MS/s.
func playRadio(listener net.Listener, samples *atomic.Pointer[string]) {
	const piece = 2 * 102400
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		_, err = io.WriteString(conn, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d")
		for at := 0; err == nil; at += piece {
			all := *samples.Load()
			if at+piece > len(all) {
				at = 0
			}
			_, err = io.WriteString(conn, all[at:at+piece])
			time.Sleep(time.Second / 10)
		}
		_ = conn.Close() // hritfs has hung up
	}
}

func TestThePageFollowsTheSignalAndItsLoss(t *testing.T) {
	s := newSite(t)
	fill := s.run("sh", "-c", "hritfs synth --size 50 --channels IR105 --link lrit --format cu8 --esn0 9 --lead 60 | head -c 6000000")
	noise := make([]byte, 1<<20)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range noise {
		noise[i] = byte(128 + 15*random.NormFloat64())
	}
	var samples atomic.Pointer[string]
	samples.Store(&fill)
	radio := s.listen("tcp", "127.0.0.1:0")
	go playRadio(radio, &samples)
	b := s.browse(s.startPage("ingest", "rtltcp://"+radio.Addr().String()+"?link=lrit"))
	b.untilText("#condition", `Locked · [89]\.\d dB`)
	b.click("#condition")
	b.until(`$("#spectrum .line") && $("#esn0-chart .line") && $("#loss-chart .line") && $("#symbols .dots").getAttribute("d")`)
	b.untilText("#disk", `stored, .* free`)
	b.click("#to-aim")
	b.untilText("#aim-figure b", `^[89]\.\d$`)

	samples.Store(new(string(noise)))
	b.untilText("#aim", `Signal lost[^]*128\.2° east`)
	b.click(`nav [data-tab="picture"]`)
	b.untilText("#notice", `Signal lost[^]*check the dish[^]*Aim the dish`)
}

func TestThePageShowsMarkupFromTheAirAsTextAndFitsAPhone(t *testing.T) {
	const markup = `<img src=x onerror=alert(1)><script>alert(2)`
	s := newSite(t)
	s.ingestMade("--channels", "IR105")
	for _, name := range []string{"ADD_ANT_099_20240101_235000_00.hrit", "<script>alert(3)"} {
		data, err := (&xrit.Headers{Primary: xrit.Primary{FileType: xrit.FileText}, Annotation: name}).Encode([]byte(markup + "\r한국"))
		s.check(err)
		s.write("text.hrit", string(data))
		s.run("hritfs", "ingest", "text.hrit")
	}
	b := s.browse(s.startPage("serve"))
	b.do(chromedp.EmulateViewport(360, 700, chromedp.EmulateMobile, chromedp.EmulateTouch))
	fits := func() {
		t.Helper()
		b.until(`[document.body, $("header"), $("main > section:not([hidden])")].every((e) => e.scrollWidth <= 360)`)
	}
	b.untilPicture(madeColour)
	fits()
	b.click(`nav [data-tab="station"]`)
	b.untilText("#state", "Not receiving")
	fits()
	b.click(`nav [data-tab="bulletins"]`)
	b.until(fmt.Sprintf(`$("#message pre")?.textContent === %q`, markup+"\n한국"))
	fits()
	b.click(`nav [data-tab="files"]`)
	b.click(`#entries a[href$="path=latest"]`)
	b.click(`#entries a[href$="path=latest/IR105"]`)
	b.until(`$('#entries a[download][href="files/latest/IR105/full.tif"]')`)
	fits()
}

func TestTheFirstViewOfARealDiskIsUnder600kB(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	disk := testenv.Shared(t, "data/coms-hrit")
	s := newSite(t)
	s.run("hritfs", "ingest", disk)
	b := s.browse(s.startPage("serve"))
	b.until(`$("#stage").dataset.shown && $("#stage").ariaBusy === "false"`)
	if size := b.bytesLoaded(); size < 100e3 || size >= 600e3 {
		t.Errorf("it is %d bytes", size)
	}
}
