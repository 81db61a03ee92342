package xrit

import (
	"bytes"
	"slices"
	"strings"
)

// Foreign names the satellite that a file is from, if that is not one of KMA's,
// and otherwise returns "". Other agencies share header records 0 to 7, but
// give those from 128 up their own meanings, and code their images otherwise.
func (h *Headers) Foreign() string {
	if _, ok := ParseName(h.Annotation); ok {
		return ""
	}
	named := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(h.Annotation, prefix) })
	}
	fromNOAA := func(r Record) bool { return r.Type == TypeKeyMessage && bytes.HasPrefix(r.Body, []byte("NOAA")) }
	switch {
	case named("OR_ABI-") || fromNOAA(Record{TypeKeyMessage, h.KeyMessage}) || slices.ContainsFunc(h.Other, fromNOAA):
		return "GOES"
	case named("IMG_DK", "HRIT_MTSAT"):
		return "Himawari"
	case named("H-000-MSG", "L-000-MSG"):
		return "Meteosat (MSG)"
	case named("H-000-", "L-000-"), h.Navigation != nil && h.Navigation.Projection != "" && !strings.Contains(h.Navigation.Projection, "128"):
		return "another satellite"
	}
	return ""
}
