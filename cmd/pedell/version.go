package main

import (
	"runtime"
	"strconv"

	"pedell/idp"
	"pedell/registry"
)

type versionCommand struct{}

func (versionCommand) Run(e *env) error {
	type build struct {
		Version     string `json:"version"`
		StoreFormat int    `json:"store_format"`
		Go          string `json:"go"`
		Platform    string `json:"platform"`
	}
	return show(e, build{idp.Version(), registry.FormatVersion(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}, func(p *printer, b build) {
		p.line("pedell %s", b.Version)
		p.field("Store format", strconv.Itoa(b.StoreFormat))
		p.field("Built with", b.Go+" for "+b.Platform)
	})
}
