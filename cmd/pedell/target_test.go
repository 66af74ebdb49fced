package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"
)

// webhook points the target wiki at a server that answers everything with one status.
func webhook(ts *testscript.TestScript, _ bool, args []string) {
	status, err := strconv.Atoi(args[0])
	ts.Check(err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
	ts.Defer(server.Close)
	ts.Check(writeFile(ts.MkAbs("conf.d/webhook.yaml"),
		fmt.Appendf(nil, "targets: {wiki: {webhook: %q, secret: abcdabcdabcdabcdabcdabcdabcdabcd}}", server.URL)))
}
