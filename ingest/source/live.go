package source

import "context"

type feed struct{}

func isURL(string) bool { return false }

func (s *Source) parseURL() error { return nil }

func (s *Source) supervise(context.Context, func(*Stream, error) bool) {}
