package store_test

import (
	"net/url"
	"strings"
	"testing"

	"pedell/registry/store"
)

func TestDatabaseErrorsHideThePassword(t *testing.T) {
	nowhere := "host=" + url.QueryEscape(t.TempDir())
	const form = "must look like postgres://"
	for text, want := range map[string]string{
		"postgres://u:hunter2@/db?" + nowhere:                   `cannot open the database "db" at /`,
		"postgres:///db?password=hunter2&" + nowhere:            `cannot open the database "db" at /`,
		"postgres://u:hunter2@/db?connect_timeout=x&" + nowhere: "connect_timeout",
		"postgres:///db?password=hunter2&port=x&" + nowhere:     "port",
		"postgres://u:hunter2@/db?pool_max_conns=0&" + nowhere:  "pool_max_conns",
		"postgres://u:hunter2%zz@/db?" + nowhere:                form,
		"postgres://u:1/hunter2@/db?" + nowhere:                 form,
		"postgres://u:1?hunter2@/db?" + nowhere:                 form,
		"postgres://u:x@hunter2@/db?" + nowhere:                 form,
		"mysql://u:hunter2@/db":                                 form,
		"password=hunter2":                                      form,
	} {
		_, err := store.Connect(t.Context(), text, store.Options{})
		if fails(t, err, want); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password is in %q", err)
		}
	}
}
