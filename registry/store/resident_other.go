//go:build !linux

package store

func dropResident(_, _ uintptr) {}
