// Package excerpt copies stretches of a stream of samples as it goes by.
package excerpt

// An Excerpt collects Size bytes, at first from the stream's start.
type Excerpt struct {
	Size int
	Data []byte

	position, start int64 // in the stream
}

// Position returns the number of bytes that have gone by.
func (e *Excerpt) Position() int64 { return e.position }

// Full reports whether Data is complete.
func (e *Excerpt) Full() bool { return len(e.Data) == e.Size }

// Collect takes what it wants of the stream's next bytes.
func (e *Excerpt) Collect(data []byte) {
	skip := min(max(e.start-e.position, 0), int64(len(data)))
	e.position, data = e.position+int64(len(data)), data[skip:]
	if e.Data == nil && len(data) > 0 { // all the room at once, unless the stream may be a short one
		e.Data = make([]byte, 0, min(e.Size, 16*len(data)))
	}
	e.Data = append(e.Data, data[:min(len(data), e.Size-len(e.Data))]...)
}

// Start returns where in the stream Data begins.
func (e *Excerpt) Start() int64 { return e.start }

// Restart begins again at the first whole sample from a position, or from the
// present one if that is later. It reuses Data, unless that is set to nil.
func (e *Excerpt) Restart(position int64) {
	const anySample = 8 // bytes: a multiple of every sample's size
	e.start, e.Data = (max(position, e.position)+anySample-1)&^(anySample-1), e.Data[:0]
}
