package web

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	_ "image/gif" // the formats that a logo may have
	_ "image/jpeg"
	_ "image/png"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
)

const (
	maxLogoSize   = 1 << 20
	maxLogoPixels = 100_000 // on a side
)

type logo struct {
	asset
	width, height int
}

// readSiteLogo returns nil for a site without a logo.
func readSiteLogo(data []byte) (*logo, error) {
	if len(data) == 0 {
		return nil, nil
	}
	l, err := readLogo(data)
	if err != nil {
		return nil, fmt.Errorf("organization.logo: %w", err)
	}
	return l, nil
}

// readLogo finds a picture's type and size, which SAML metadata must state.
func readLogo(data []byte) (*logo, error) {
	if len(data) > maxLogoSize {
		return nil, fmt.Errorf("the picture is larger than %d MiB", maxLogoSize>>20)
	}
	if c, format, err := image.DecodeConfig(bytes.NewReader(data)); err == nil && c.Width > 0 && c.Height > 0 {
		return &logo{asset{"image/" + format, data}, c.Width, c.Height}, nil
	}
	var svg struct {
		XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
		Width   string   `xml:"width,attr"`
		Height  string   `xml:"height,attr"`
		ViewBox string   `xml:"viewBox,attr"`
	}
	// Drawing programs declare entities and old encodings. Neither matters for the size.
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(data, nil)))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&svg); err != nil {
		return nil, errors.New("expected a PNG, JPEG, GIF or SVG picture")
	}
	width, height := pixels(svg.Width), pixels(svg.Height)
	if box := strings.Fields(strings.ReplaceAll(svg.ViewBox, ",", " ")); len(box) == 4 && (width == 0 || height == 0) {
		width, height = pixels(box[2]), pixels(box[3])
	}
	if width == 0 || height == 0 {
		return nil, errors.New("the SVG needs a viewBox, or a width and height in pixels")
	}
	return &logo{asset{"image/svg+xml", data}, width, height}, nil
}

// pixels returns 0 for a length in any other unit.
func pixels(length string) int {
	n, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimSpace(length), "px"), 64)
	if err == nil && n > 0 && n <= maxLogoPixels {
		return int(math.Ceil(n))
	}
	return 0
}

// ReadLogo reads no more of a file than it takes to find it too large.
func ReadLogo(name string) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxLogoSize+1))
}
