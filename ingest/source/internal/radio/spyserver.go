package radio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hritfs/hritfs/ingest/demod"
)

// SpyServer's protocol is made of little-endian 32-bit words.
const (
	spyVersion    = 2<<24 | 1700
	spyHeaderSize = 20 // version, type, stream, sequence number, size of the body
	spyMaxBody    = 1 << 20
	// spyMaxChatter is how many other messages may come while one is awaited.
	spyMaxChatter = 1000

	// Commands.
	spyHello, spySet = 0, 2

	// Settings.
	spyMode, spyStreaming, spyGain                         = 0, 1, 2
	spyFormat, spyFrequency, spyDecimation, spyDigitalGain = 100, 101, 102, 103

	// Their values.
	spyIQOnly          = 1
	spyUint8, spyInt16 = 1, 2

	// Types of message.
	spyDeviceInfo, spyClientSync                   = 0, 1
	spyUint8IQ, spyInt16IQ, spyInt24IQ, spyFloatIQ = 100, 101, 102, 103

	spyAirspy = 1 // a type of device
)

// spyDevice is the body of a spyDeviceInfo message.
type spyDevice struct {
	Type, Serial, MaxRate, MaxBandwidth, MaxDecimation, GainStages, MaxGain uint32
	MinFrequency, MaxFrequency, Bits, MinDecimation, ForcedFormat           uint32
}

// spyState is the start of the body of a spyClientSync message.
type spyState struct {
	CanControl, Gain, DeviceFrequency, IQFrequency, FFTFrequency, MinIQFrequency, MaxIQFrequency uint32
}

type spyClient struct {
	r      *bufio.Reader
	body   []byte
	device spyDevice
	state  spyState
}

// SpyServer tunes the radio of a SpyServer, and returns its samples.
func SpyServer(server io.ReadWriter, t Tuning) (Samples, error) {
	const name = "hritfs"
	if _, err := server.Write(append(words(nil, spyHello, 4+uint32(len(name)), spyVersion), name...)); err != nil {
		return Samples{}, err
	}
	c := &spyClient{r: bufio.NewReaderSize(server, 64<<10)}
	if err := c.meet(); err != nil {
		return Samples{}, err
	}
	decimation, rate, err := c.device.decimation(t)
	if err != nil {
		return Samples{}, err
	}
	commands, err := c.settings(t, decimation)
	if err != nil {
		return Samples{}, err
	}
	if _, err := server.Write(commands); err != nil {
		return Samples{}, err
	}

	first, body, err := c.samples()
	if err != nil {
		return Samples{}, fmt.Errorf("waiting for samples: %w", err)
	}
	return Samples{Format: first, Rate: rate, Reader: &messages{body: body, next: func() ([]byte, error) {
		format, body, err := c.samples()
		if err == nil && format != first {
			err = fmt.Errorf("the server changed its samples from %s to %s", first, format)
		}
		return body, err
	}}}, nil
}

func words(dst []byte, values ...uint32) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint32(dst, v)
	}
	return dst
}

// next reads a message into c.body, and returns its type.
func (c *spyClient) next() (uint16, error) {
	var header [spyHeaderSize]byte
	if _, err := io.ReadFull(c.r, header[:]); err != nil {
		return 0, err
	}
	le := binary.LittleEndian
	version, size := le.Uint32(header[:]), le.Uint32(header[16:])
	if version>>24 != spyVersion>>24 {
		return 0, errors.New("the server does not speak version 2 of SpyServer's protocol: check the port")
	}
	if size > spyMaxBody {
		return 0, fmt.Errorf("the server sends a message of %d bytes; the limit is %d", size, spyMaxBody)
	}
	c.body = slices.Grow(c.body[:0], int(size))[:size]
	_, err := io.ReadFull(c.r, c.body)
	return le.Uint16(header[4:]), err // the upper half is the digital gain
}

// meet reads the server's answer to hello.
func (c *spyClient) meet() error {
	var haveDevice, haveState bool
	for range spyMaxChatter {
		kind, err := c.next()
		switch {
		case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
			err = errors.New("the server hung up; it may have too many clients")
		case err == nil && kind == spyDeviceInfo:
			_, err = binary.Decode(c.body, binary.LittleEndian, &c.device)
			haveDevice = true
		case err == nil && kind == spyClientSync:
			_, err = binary.Decode(c.body, binary.LittleEndian, &c.state)
			haveState = true
		}
		switch {
		case err != nil:
			return fmt.Errorf("no greeting from SpyServer: %w", err)
		case haveDevice && c.device.Type == 0:
			return errors.New("the server has no radio: check that it is plugged in and free")
		case haveDevice && haveState:
			return nil
		}
	}
	return errors.New("the server does not describe its radio")
}

// decimation returns how often the server is to halve its rate. Unless a rate
// was asked for, it takes the lowest that is as good as the link's default.
func (d spyDevice) decimation(t Tuning) (stages uint32, rate float64, err error) {
	const mostStages = 16
	var offered []string
	for n := d.MinDecimation; n <= min(d.MaxDecimation, mostStages); n++ {
		r := float64(d.MaxRate) / float64(uint32(1)<<n)
		offered = append(offered, decimal(r/1e6))
		if t.Fits(r) && (math.Abs(r-t.Rate) < 1 || t.Rate == 0 && (rate == 0 || r >= t.Link.DefaultRate)) {
			stages, rate = n, r
		}
	}
	if rate != 0 {
		return stages, rate, nil
	}
	problem := "none can hold " + strings.ToUpper(t.Link.Name) + ": raise its maximum_bandwidth, or check --link and --offset"
	if t.Rate != 0 {
		problem = "give one of those as --rate, or none"
	}
	return 0, 0, fmt.Errorf("the server offers [%s] MS/s; %s", strings.Join(offered, " "), problem)
}

// settings returns the commands that start the samples.
func (c *spyClient) settings(t Tuning, decimation uint32) (commands []byte, err error) {
	d, frequency, gain := c.device, t.corrected(), math.Round(t.gain(0))
	switch controls := c.state.CanControl != 0; {
	case frequency < float64(d.MinFrequency) || frequency > float64(d.MaxFrequency):
		return nil, fmt.Errorf("the server's radio cannot tune to %g MHz: it covers %g to %g MHz", frequency/1e6, float64(d.MinFrequency)/1e6, float64(d.MaxFrequency)/1e6)
	case !controls && (frequency < float64(c.state.MinIQFrequency) || frequency > float64(c.state.MaxIQFrequency)):
		return nil, fmt.Errorf("the server's radio is held at %g MHz: close its other clients, or set allow_control", float64(c.state.DeviceFrequency)/1e6)
	case gain < 0 || gain > float64(d.MaxGain):
		return nil, fmt.Errorf("the server's radio has no gain of %g: give 0 to %d", gain, d.MaxGain)
	case t.Gain == nil || !controls:
		gain = float64(min(c.state.Gain, d.MaxGain))
	}
	format := uint32(spyInt16)
	if d.ForcedFormat != 0 {
		format = d.ForcedFormat
	} else if d.Bits <= 8 && decimation == 0 {
		format = spyUint8
	}
	var digitalGain uint32 // dB; only eight bits need it, to keep a narrow or quiet band above their last
	if format == spyUint8 {
		if digitalGain = 3 * decimation; d.Type == spyAirspy {
			digitalGain += d.MaxGain - uint32(gain)
		}
	}
	set := func(setting, value uint32) { commands = words(commands, spySet, 8, setting, value) }
	set(spyFormat, format)
	set(spyDecimation, decimation)
	set(spyFrequency, uint32(frequency))
	set(spyMode, spyIQOnly)
	if t.Gain != nil {
		set(spyGain, uint32(gain))
	}
	set(spyDigitalGain, digitalGain)
	set(spyStreaming, 1)
	return commands, nil
}

// samples returns the body of the next message that holds samples.
func (c *spyClient) samples() (demod.Format, []byte, error) {
	for range spyMaxChatter {
		kind, err := c.next()
		var format demod.Format
		switch {
		case err != nil:
			return 0, nil, err
		case kind == spyUint8IQ:
			format = demod.CU8
		case kind == spyInt16IQ:
			format = demod.CS16
		case kind == spyFloatIQ:
			format = demod.CF32
		case kind == spyInt24IQ:
			return 0, nil, errors.New("the server sends 24-bit samples, which are not read: let it send 8 or 16 bits")
		}
		if size := format.Size(); size > 0 && len(c.body) >= size {
			return format, c.body[:len(c.body)-len(c.body)%size], nil
		}
	}
	return 0, nil, errors.New("the server sends no samples")
}
