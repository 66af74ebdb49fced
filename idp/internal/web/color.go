package web

import (
	"encoding/hex"
	"fmt"
	"math"
	"strings"
)

const defaultColor = "#1f56b3"

// Contrast ratios, from WCAG 2.2 criteria 1.4.3 and 1.4.11.
const (
	textContrast    = 4.5
	controlContrast = 3
	darkContrast    = 6.5 // more than asked: thin coloured text on a dark ground reads badly
)

// color is red, green and blue in sRGB.
type color [3]uint8

var (
	black = color{}
	white = color{0xff, 0xff, 0xff}

	// The backgrounds of style.css on which coloured text has the least contrast.
	lightGround = color{0xf3, 0xf4, 0xf6}
	darkGround  = color{0x22, 0x27, 0x30}
)

func parseColor(s string) (color, error) {
	digits, ok := strings.CutPrefix(s, "#")
	rgb, err := hex.DecodeString(digits)
	if !ok || err != nil || len(rgb) != len(color{}) {
		return color{}, fmt.Errorf(`organization.color: %q is not a colour such as "#1f56b3"`, s)
	}
	return color(rgb), nil
}

func (c color) String() string { return "#" + hex.EncodeToString(c[:]) }

// luminance is WCAG's relative luminance.
func (c color) luminance() float64 {
	var sum float64
	for i, weight := range [3]float64{0.2126, 0.7152, 0.0722} {
		if v := float64(c[i]) / 255; v <= 0.04045 {
			sum += weight * v / 12.92
		} else {
			sum += weight * math.Pow((v+0.055)/1.055, 2.4)
		}
	}
	return sum
}

func contrast(a, b color) float64 {
	x, y := a.luminance()+0.05, b.luminance()+0.05
	return max(x, y) / min(x, y)
}

// toward mixes as little of the target into c as gives the wanted contrast with the ground.
func (c color) toward(target, ground color, wanted float64) color {
	for percent := range 100 {
		var mixed color
		for i := range mixed {
			mixed[i] = uint8((int(c[i])*(100-percent) + int(target[i])*percent) / 100)
		}
		if contrast(mixed, ground) >= wanted {
			return mixed
		}
	}
	return target
}

// brightest returns the colour of the same hue and saturation whose strongest channel is full.
func (c color) brightest() color {
	strongest := int(max(c[0], c[1], c[2]))
	if strongest == 0 {
		return white
	}
	for i := range c {
		c[i] = uint8(int(c[i]) * 255 / strongest)
	}
	return c
}

// A palette is what style.css leaves to the site's colour.
type palette struct{ accent, fill, onFill, fillEdge color }

// lightPalette keeps the site's very colour for buttons, and darkens it only for text and edges.
func lightPalette(brand color) palette {
	p := palette{
		accent:   brand.toward(black, lightGround, textContrast),
		fill:     brand,
		onFill:   white,
		fillEdge: brand.toward(black, lightGround, controlContrast),
	}
	if contrast(white, brand) < textContrast {
		p.onFill = black // which then has at least 4.6
	}
	return p
}

// darkPalette brightens a dark colour before it pales it, so that navy stays blue and not grey.
func darkPalette(brand color) palette {
	accent := brand.toward(brand.brightest(), darkGround, darkContrast).toward(white, darkGround, darkContrast)
	return palette{accent: accent, fill: accent, onFill: black, fillEdge: accent}
}

func (p palette) css() string {
	return fmt.Sprintf(":root { --accent: %s; --fill: %s; --on-fill: %s; --fill-edge: %s; }",
		p.accent, p.fill, p.onFill, p.fillEdge)
}

func themeCSS(brand color) []byte {
	return fmt.Appendf(nil, "%s\n@media (prefers-color-scheme: dark) { %s }\n",
		lightPalette(brand).css(), darkPalette(brand).css())
}
