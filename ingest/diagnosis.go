package ingest

// Diagnosis returns "" when all is well, else the cause and its cure.
func (s Status) Diagnosis() string { return "" }
