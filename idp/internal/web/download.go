package web

import (
	"encoding/base64"
	"html/template"
)

// Download is a button for a file that is part of the page, so that one with secrets is kept nowhere.
type Download struct {
	Text      string
	Name      string // of the file
	MediaType string
	Content   []byte
}

// URL holds the file.
func (d Download) URL() template.URL {
	return template.URL("data:" + d.MediaType + ";base64," + base64.StdEncoding.EncodeToString(d.Content))
}

func (Download) definition() string { return "download" }
