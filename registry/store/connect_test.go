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

func TestADatabaseOnAnotherMachineMustProveItsName(t *testing.T) {
	t.Setenv("PGSSLMODE", "")
	for address, want := range map[string]bool{
		"db.example.org/db": true, "db.example.org/db?port=1": true, "localhost,db.example.org/db": true,
		"db.example.org/db?sslmode=prefer": false, "localhost/db": false, "[::1]:5432/db": false, "/db?host=/run/postgresql": false,
	} {
		config, err := store.ParseDatabaseURL("postgres://" + address)
		if err != nil {
			t.Fatal(err)
		}
		if c := config.ConnConfig.TLSConfig; (c != nil && !c.InsecureSkipVerify) != want {
			t.Errorf("%s: verified: %v", address, !want)
		}
	}
}

func TestThePoolsSizeAndThePasswordComeFromTheURL(t *testing.T) {
	for query, want := range map[string]int32{"": 16, "?pool_max_conns=3": 3} {
		config, err := store.ParseDatabaseURL("postgres://u:%40%2F%3F%23%25@localhost/db" + query)
		must(t, err)
		equal(t, config.MaxConns, want)
		equal(t, config.ConnConfig.Password, "@/?#%")
	}
}
