// Package holes limits how much of the stored files may be bytes that never
// arrived. A damaged file is kept at its full length, so without a limit a few
// headers that each claim 64 MiB would cost gigabytes.
package holes

import "github.com/hritfs/hritfs/codec/xrit"

const (
	// burst is more than a whole observation.
	burst = 2 * xrit.MaxFileSize
	// perByte lets a signal from which one frame in 16 arrives go on for ever.
	// Far above that rate, few files keep both their length and their name.
	perByte = 16
)

// Budget allows holes in proportion to the input. The zero value is full.
type Budget struct{ spent int64 }

// Earn records that n bytes of input arrived.
func (b *Budget) Earn(n int64) { b.spent = max(0, b.spent-n*perByte) }

// Spend reports whether a file may have n bytes missing, and if so records it.
func (b *Budget) Spend(n int64) bool {
	if n > burst-b.spent {
		return false
	}
	b.spent += n
	return true
}
