//go:build !linux

package store

func limitResident(_, _ uintptr) {}
