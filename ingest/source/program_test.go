package source

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hritfs/hritfs/codec/testenv"
	"github.com/hritfs/hritfs/ingest/demod"
	"github.com/hritfs/hritfs/ingest/link"
)

// standIns puts shell scripts first on the PATH. Each logs how it was called,
// and can send samples with "cat $samples".
func standIns(t *testing.T, scripts map[string]string) (calls func() string) {
	t.Helper()
	sh := testenv.Program(t, "sh")
	files := []file{{"samples", noise(20_000)}}
	for name, script := range scripts {
		files = append(files, file{name, []byte("#!" + sh + "\nhere=${0%/*}; samples=$here/samples; echo " + name + ` "$@" >>"$here/calls"` + "\n" + script)})
	}
	dir := folder(t, files...)
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	return func() string {
		text, err := os.ReadFile(filepath.Join(dir, "calls"))
		must(t, err)
		return strings.TrimSpace(string(text))
	}
}

func TestProgramsAreGivenTheirFlags(t *testing.T) {
	const send = `cat "$samples"`
	for _, tc := range []struct {
		spec, calls string
		want        Stream
	}{
		{"rtlsdr:", "rtl_sdr -f 1695400000 -s 3200000 -p 0 -", Stream{Format: demod.CU8, Rate: 3.2e6, Link: link.HRIT}},
		{
			"rtlsdr:?link=lrit&gain=0&ppm=-3&bias-tee=1&device=$(a)",
			"rtl_biast -d $(a) -b 1\nrtl_sdr -d $(a) -f 1692140000 -s 1024000 -p -3 -g 0.1 -\nrtl_biast -d $(a) -b 0",
			Stream{Format: demod.CU8, Rate: 1.024e6, Link: link.LRIT},
		},
		{"airspy:", "airspy_rx -r - -t 2 -f 1695.4 -a 6000000 -g 18 -b 0", Stream{Format: demod.CS16, Rate: 6e6, Link: link.HRIT}},
		{
			"airspy:?rate=10M&gain=21&ppm=10&bias-tee&device=A74068C8",
			"airspy_rx -r - -t 2 -f 1695.383046 -a 10000000 -g 21 -b 1 -s 0xa74068c8", Stream{Format: demod.CS16, Rate: 10e6, Link: link.HRIT},
		},
		{"hackrf:", "hackrf_transfer -r - -f 1695400000 -s 6000000 -a 0 -l 32 -g 30 -p 0 -b 5000000", Stream{Format: demod.CS8, Rate: 6e6, Link: link.HRIT}},
		{
			"hackrf:?rate=10M&offset=2.5M&gain=102&bias-tee&device=1f",
			"hackrf_transfer -r - -f 1692900000 -s 10000000 -a 0 -l 40 -g 62 -p 1 -b 10000000 -d 1f", Stream{Format: demod.CS8, Rate: 10e6, Link: link.HRIT, Offset: 2.5e6},
		},
	} {
		t.Run(strings.Map(func(r rune) rune { return max(r, '0') }, tc.spec), func(t *testing.T) {
			calls := standIns(t, map[string]string{"rtl_sdr": send, "rtl_biast": "", "airspy_rx": send, "hackrf_transfer": send})
			tc.want.Live = true
			connections(t, impatient(t, tc.spec), 1)[0].check(t, tc.want, noise(20_000))
			if got := calls(); got != tc.calls {
				t.Errorf("got  %s\nwant %s", got, tc.calls)
			}
		})
	}
}

func TestProgramsLastWordsAreKept(t *testing.T) {
	standIns(t, map[string]string{
		"hackrf_transfer": `printf 'a\nb\nc\nd\n\n\033no  radio\n' >&2; echo Usage: ...; exit 3`,
		"rtl_sdr":         "", "rtl_biast": "echo busy >&2; exit 1",
	})
	wantError(t, firstFault(t, "hackrf:"), "hackrf_transfer: exit status 3: b; c; d; no radio")
	wantError(t, firstFault(t, "rtlsdr:?bias-tee"), "rtl_biast: exit status 1: busy")
}

func TestSilentProgramIsStartedAgain(t *testing.T) {
	standIns(t, map[string]string{"rtl_sdr": `cat "$samples"; exec sleep 600`})
	s := impatient(t, "rtlsdr:")
	s.live.timing.program = 200 * time.Millisecond
	if connections(t, s, 2); s.Stats().Reconnects != 1 || !strings.Contains(s.Stats().LastError, "sent nothing") {
		t.Errorf("got %+v", s.Stats())
	}
}

// lifeline returns a script that holds a FIFO open for as long as it lives, and
// a function that opens the other end once the script has started.
func lifeline(t *testing.T) (script string, open func() *bufio.Reader) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fifo")
	must(t, syscall.Mkfifo(path, 0o600))
	return `trap '' TERM PIPE; cat "$samples"; exec 3>'` + path + `'; echo >&3; exec sleep 600`, func() *bufio.Reader {
		f, err := os.Open(path)
		must(t, err)
		t.Cleanup(func() { _ = f.Close() })
		r := bufio.NewReader(f)
		_, err = r.ReadByte()
		must(t, err)
		return r
	}
}

func TestStubbornProgramIsKilled(t *testing.T) {
	script, open := lifeline(t)
	standIns(t, map[string]string{"rtl_sdr": script})
	var life *bufio.Reader
	for _, err := range impatient(t, "rtlsdr:").Streams(t.Context()) {
		must(t, err)
		life = open()
		break
	}
	if _, err := life.ReadByte(); err != io.EOF {
		t.Errorf("the program's FIFO gave %v", err)
	}
}

func TestProgramCanWriteUntilItHasStoppedItsRadio(t *testing.T) {
	// More than a pipe holds comes between the signal and the end.
	calls := standIns(t, map[string]string{
		"airspy_rx": `trap 'head -c 3000000 /dev/zero && echo stopped >>"$here/calls"; exit' TERM; while :; do cat "$samples"; done`,
	})
	for _, err := range impatient(t, "airspy:").Streams(t.Context()) {
		must(t, err)
		break
	}
	if !strings.HasSuffix(calls(), "stopped") {
		t.Errorf("the program did not finish: %s", calls())
	}
}

func TestProgramDiesWithUs(t *testing.T) {
	const parentRole = "HRITFS_TEST_PARENT"
	if os.Getenv(parentRole) != "" {
		connections(t, impatient(t, "rtlsdr:"), 99)
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux")
	}
	script, open := lifeline(t)
	standIns(t, map[string]string{"rtl_sdr": script})
	parent := exec.Command(os.Args[0], "-test.run=^TestProgramDiesWithUs$")
	parent.Env = append(os.Environ(), parentRole+"=1")
	if err := parent.Start(); err != nil {
		t.Skip("the test binary cannot start itself, as under emulation:", err)
	}
	life := open()
	must(t, parent.Process.Kill())
	_ = parent.Wait() // it was killed
	if _, err := life.ReadByte(); err != io.EOF {
		t.Errorf("the program's FIFO gave %v", err)
	}
}
