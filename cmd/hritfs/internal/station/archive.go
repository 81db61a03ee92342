package station

import (
	"fmt"
	"io"
	"time"

	"github.com/hritfs/hritfs/cmd/hritfs/internal/units"
)

// Archive is the state of the uploads to an archive, and of reading from it.
type Archive struct {
	// Address, Station and Problem are known only to a process that uses the archive.
	Address string `json:"address,omitempty"`
	Station string `json:"station,omitempty"`
	// Problem does not make the station unhealthy, since nothing is lost by it.
	Problem string `json:"problem,omitempty"`
	// The backlog is what the store has that is not known to be uploaded.
	BacklogFiles int64 `json:"backlog_files"`
	BacklogBytes int64 `json:"backlog_bytes"`
	// The rest counts from the start of the process.
	UploadedFiles int64     `json:"uploaded_files"`
	UploadedBytes int64     `json:"uploaded_bytes"`
	LastUpload    time.Time `json:"last_upload_time,omitzero"`
}

// archive returns nil unless an archive is in use or the store has an outbox.
func (s *Station) archive() (state *Archive) {
	if s.Archive != nil {
		state = new(s.Archive())
	}
	if s.Parcels == nil {
		return state
	}
	parcels, _ := s.Parcels() // the report already says that the store cannot be read
	if state == nil && parcels != nil {
		state = &Archive{}
	}
	for _, p := range parcels {
		if !p.Sent {
			state.BacklogFiles, state.BacklogBytes = state.BacklogFiles+p.Files, state.BacklogBytes+p.Bytes
		}
	}
	return state
}

func (a *Archive) write(w io.Writer) {
	if a == nil {
		return
	}
	if a.Station != "" {
		writeLine(w, "Archive", Printable(a.Address)+" as "+a.Station)
	} else if a.Address != "" {
		writeLine(w, "Archive", Printable(a.Address))
	}
	if a.Problem != "" {
		writeLine(w, "Fault", Printable(a.Problem))
	}
	if a.Station != "" || a.Address == "" || a.BacklogFiles > 0 {
		writeLine(w, "Backlog", fmt.Sprintf("%d files, %s to upload", a.BacklogFiles, units.Size(a.BacklogBytes)))
	}
}

func (m metrics) archive(a *Archive) {
	if a == nil {
		return
	}
	m.gauge("archive_failing", "1 while the archive cannot be written or read.", flag(a.Problem != ""))
	m.gauge("archive_backlog_files", "Files that wait to be uploaded.", float64(a.BacklogFiles))
	m.gauge("archive_backlog_bytes", "Bytes that wait to be uploaded.", float64(a.BacklogBytes))
	m.total("archive_uploaded_files_total", "Files uploaded.", float64(a.UploadedFiles))
	m.total("archive_uploaded_bytes_total", "Bytes of the files uploaded.", float64(a.UploadedBytes))
	if !a.LastUpload.IsZero() {
		m.gauge("archive_last_upload_timestamp_seconds", "When files were last uploaded.", float64(a.LastUpload.Unix()))
	}
}
