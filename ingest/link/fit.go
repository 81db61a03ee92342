package link

// misfits holds, for each byte of a codeblock, the summed size of the symbols
// that contradict it.
type misfits [codeblockSize]uint16

func (m *misfits) measure(soft *symbols, c *codeblock) {
	var sent symbols
	sent.encode(c)
	for i := range m {
		got, want := (*[16]int8)(soft[dataStart+16*i:]), (*[16]int8)(sent[dataStart+16*i:])
		sum := 0
		for j := range got {
			agreement := int(got[j]) * int(want[j])
			sum -= agreement & (agreement >> 31)
		}
		m[i] = uint16(sum)
	}
}

// A fit says how well a guess at a codeblock explains its symbols.
type fit struct {
	amplitude float64 // of the symbols, along the guess
	power     float64 // their mean square
}

func newFit(soft *symbols, c *codeblock) fit {
	var sent symbols
	sent.encode(c)
	var along, squares int
	for i := dataStart; i < dataEnd; i++ {
		v := int(soft[i])
		along, squares = along+v*int(sent[i]), squares+v*v
	}
	const n = dataEnd - dataStart
	return fit{float64(along) / n, float64(squares) / n}
}

// hopeless reports whether the symbols are too noisy for any search. Viterbi
// finds a path that explains 47 % of the power of pure noise, and 54 % at an
// Es/N0 of 0.6 dB (QPSK), where one frame in twenty can be had.
func (f fit) hopeless() bool { return f.amplitude*f.amplitude <= 0.535*f.power }

// scale returns the factor that makes a symbol a log-likelihood ratio. With the
// true bits its constant would be 2, but a guess explains some of the noise too.
func (f fit) scale() float64 {
	return 1.9 * f.amplitude / max(f.power-f.amplitude*f.amplitude, 1)
}
