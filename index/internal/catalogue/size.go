package catalogue

import "github.com/hritfs/hritfs/internal/layout"

// Bounds on what the root takes once it is compacted. Until then it also holds
// every write's copy under keyRedo.
const (
	emptyDatabase    = 32 << 10
	rootPerPartition = 512
	rootPerFile      = 256
)

// DayOf returns the day that lists a partition's files.
func DayOf(partition string) string { return partition[:min(len(partition), len(layout.DayFormat))] }

func rootBound(partitions []Partition) (size int64) {
	for _, p := range partitions {
		size += rootPerPartition + p.Files*rootPerFile
	}
	return size
}

// Shares divides the disk that the catalogue takes among all its partitions, by
// what dropping each would free, and returns the rest beside. It counts up to
// slack bytes of waste in the root, since [Catalogue.Compact] frees any more.
func (c *Catalogue) Shares(partitions []Partition, slack int64) (shares []int64, rest int64) {
	filesIn := map[string]int64{}
	for _, p := range partitions {
		filesIn[DayOf(p.Name)] += max(p.Files, 1)
	}
	bound, root := rootBound(partitions), max(c.root.Size(rootVolume)-emptyDatabase, 0)
	inUse := float64(min(root, bound)) / float64(max(bound, 1))
	shares = make([]int64, len(partitions))
	for i, p := range partitions {
		day := DayOf(p.Name)
		shares[i] = c.daySize(day)*max(p.Files, 1)/filesIn[day] + int64(inUse*float64(rootBound(partitions[i:i+1])))
	}
	// The root never goes, and a day does not shrink to nothing before its last file has gone.
	return shares, 2*emptyDatabase + min(max(root-bound, 0), slack)
}

// Compact frees the disk that dropped records take in the root and in some days,
// wherever that may be more than slack bytes.
func (c *Catalogue) Compact(days []string, slack int64) {
	for _, day := range days {
		if c.daySize(day) > slack {
			c.days.Compact(day)
			c.forgetSize(day)
		}
	}
	needed := max(emptyDatabase+rootBound(c.Partitions("")), c.compacted)
	if slack == 0 || c.root.Size(rootVolume) > needed+slack {
		c.root.Compact(rootVolume)
		c.compacted = c.root.Size(rootVolume)
	}
}

func (v *volumes) daySize(day string) int64 {
	v.sizesMu.Lock()
	defer v.sizesMu.Unlock()
	size, ok := v.daySizes[day]
	if !ok {
		size = v.days.Size(day)
		v.daySizes[day] = size
	}
	return size
}

func (v *volumes) forgetSize(day string) {
	v.sizesMu.Lock()
	defer v.sizesMu.Unlock()
	delete(v.daySizes, day)
}

func (v *volumes) forgetSizes() {
	v.sizesMu.Lock()
	defer v.sizesMu.Unlock()
	clear(v.daySizes)
}
