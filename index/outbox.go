package index

// Parcel is one partition, as the outbox sees it.
type Parcel struct {
	Partition string
	// Stamp rises with each write to the partition, even across a prune of its name.
	Stamp int64
	// Sent says that the present Stamp has been marked.
	Sent bool
	// Files and Bytes are what has been written since the last mark.
	Files, Bytes int64
}

// Outbox is a store as an uploader uses it; see [Options].Outbox.
type Outbox interface {
	Reader
	// Parcels returns every partition, in order of name, or nil if the store has
	// no outbox. It opens no database.
	Parcels() ([]Parcel, error)
	// Entries returns the files of a partition, or none if it was pruned. If the
	// catalogue has lost some, it returns the others and [ErrCorrupt].
	Entries(partition string) ([]Entry, error)
	// MarkSent records, for good, that all that a parcel from Parcels held has
	// been sent. A partition that was written to since then stays unsent.
	MarkSent(Parcel) error
}
