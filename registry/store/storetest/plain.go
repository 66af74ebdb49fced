//go:build !interop

package storetest

import (
	"testing"
	"time"

	"pedell/registry/store"
)

func onPostgres(*testing.T, func() time.Time, func(*testing.T, *store.Store)) {}
