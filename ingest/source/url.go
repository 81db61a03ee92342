package source

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// urlForm matches scheme://anything, a bare scheme with or without a query, and a
// scheme before a command.
var urlForm = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_+-]*:(//|\?|$|.* )`)

// isURL tells a URL from a path. A path that looks like one can start with "./".
func isURL(spec string) bool {
	name, _, hasColon := strings.Cut(spec, ":")
	if _, known := schemes[strings.ToLower(name)]; known && hasColon {
		return true
	}
	if !urlForm.MatchString(spec) {
		return false
	}
	_, err := os.Lstat(spec)
	return err != nil
}

// parseURL makes s a live source. A URL that is refused may hold a secret, so
// the error repeats only its scheme.
func (s *Source) parseURL() error {
	name, _, _ := strings.Cut(s.spec, ":")
	scheme, ok := schemes[strings.ToLower(name)]
	if !ok {
		return usagef("unknown kind of source %q: the kinds are airspy:, hackrf:, rtlsdr:, exec:, rtltcp://, spyserver://, goesrecv://, tcp:// and udp://", name+":")
	}
	u, err := url.Parse(s.spec)
	if err != nil {
		return usagef("the %s: source is not a valid URL: check its address, its port, and any space or %%", name)
	}
	s.live = &feed{scheme: scheme, timing: usualTiming}
	if err = s.live.locate(u); err == nil {
		err = s.opt.override(u.RawQuery, scheme.options)
	}
	if err == nil && scheme.check != nil {
		err = scheme.check(u, s.opt)
	}
	if err == nil && scheme.validate != nil {
		s.live.tuning = s.opt.tuning()
		err = scheme.validate(&s.live.tuning)
	}
	if err != nil {
		return usagef("%s: %v", name, err)
	}
	if s.opt.BiasTee && scheme.validate != nil && !slices.Contains(scheme.options, "bias-tee") {
		s.log.Warn("--bias-tee cannot reach this radio: switch it on in the server's own settings", "source", s.spec)
	}
	if scheme.program != nil {
		if err := scheme.program.Installed(s.live.tuning); err != nil {
			return fmt.Errorf("%s needs a radio's program, but %w", s.spec, err)
		}
	}
	return nil
}

// locate takes a server's address from its URL.
func (f *feed) locate(u *url.URL) error {
	if u.User != nil {
		return errors.New("it takes no user or password: reach a guarded server through exec: and a program such as ssh")
	}
	surplus := u.Opaque != "" || u.Fragment != "" || u.Path != "" && u.Path != "/"
	if f.program != nil {
		if surplus || u.Host != "" {
			return fmt.Errorf("a radio takes only options, as in %s:?device=1", u.Scheme)
		}
		return nil
	}
	host, port := cmp.Or(u.Hostname(), f.host), u.Port()
	if port == "" && !strings.HasSuffix(u.Host, ":") { // a colon alone is a mistake, such as an unset variable
		port = f.port
	}
	if n, err := strconv.ParseUint(port, 10, 16); surplus || host == "" || err != nil || n == 0 {
		return fmt.Errorf("want %s://HOST:PORT, with any options after a question mark", u.Scheme)
	}
	f.address = net.JoinHostPort(host, port)
	return nil
}

// override sets the options in a URL's query, which must be among those allowed.
func (o *Options) override(query string, allowed []string) error {
	values, err := url.ParseQuery(strings.ReplaceAll(query, "+", "%2B")) // as in offset=+1M
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		name := strings.ToLower(key)
		switch {
		case len(allowed) == 0:
			return fmt.Errorf("unknown option %q: this source takes none", key)
		case !slices.Contains(allowed, name):
			return fmt.Errorf("unknown option %q: this source takes %s", key, strings.Join(allowed, ", "))
		case len(values[key]) > 1:
			return fmt.Errorf("the option %s is given more than once", name)
		}
		if want := o.set(name, values[key][0]); want != "" {
			return fmt.Errorf("%s=%q is not valid: want %s", name, values[key][0], want)
		}
	}
	return o.check()
}

// set sets one option. If the value will not do, it says what would.
func (o *Options) set(name, value string) (want string) {
	var err error
	switch name {
	case "format":
		o.Format = value
	case "link":
		o.Link = value
	case "device":
		o.Device = value
	case "from":
		if o.from, err = netip.ParseAddr(value); err != nil {
			return "the modem's IP address"
		}
		o.from = o.from.Unmap().WithZone("")
	case "bias-tee":
		on, known := switches[strings.ToLower(value)]
		if o.BiasTee = on; !known {
			return "1 or 0"
		}
	case "gain":
		if o.Gain = nil; !strings.EqualFold(value, "auto") {
			o.Gain = new(float64)
			*o.Gain, err = strconv.ParseFloat(value, 64)
		}
	case "ppm":
		o.PPM, err = strconv.ParseFloat(value, 64)
	case "rate":
		o.Rate, err = parseHertz(value)
	case "frequency":
		o.Frequency, err = parseHertz(value)
	case "offset":
		o.Offset, err = parseHertz(value)
	}
	if err != nil {
		return "a number, such as 40 or 3.2M"
	}
	return ""
}

// switches spells on and off. The name of an option alone switches it on.
var switches = map[string]bool{
	"": true, "1": true, "true": true, "on": true, "yes": true,
	"0": false, "false": false, "off": false, "no": false,
}

// parseHertz reads 3200000, 3.2e6, 3.2M or 3.2MHz.
func parseHertz(text string) (float64, error) {
	text = strings.ToLower(text)
	for _, unit := range []string{"hz", "sps", "s/s"} {
		text = strings.TrimSuffix(text, unit)
	}
	for prefix, exponent := range map[string]string{"k": "e3", "m": "e6", "g": "e9"} {
		if digits, ok := strings.CutSuffix(text, prefix); ok {
			return strconv.ParseFloat(digits+exponent, 64)
		}
	}
	return strconv.ParseFloat(text, 64)
}
