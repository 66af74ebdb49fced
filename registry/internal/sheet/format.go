package sheet

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A numberFormat is what a cell's display format says about its meaning.
// Currency signs, grouping and rounding say nothing and are ignored.
type numberFormat struct {
	date, clock bool
	mask        []string // of a code such as 000-000: "0" and "#" for digits, else `\` and literal text
}

func (b *workbook) loadFormats(part string) error {
	if part == "" {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	if err := b.unmarshal(part, &styles); err != nil {
		return err
	}
	custom := map[int]numberFormat{}
	for _, f := range styles.Custom {
		custom[f.ID] = parseFormat(f.Code)
	}
	for _, style := range styles.Cells {
		f, ok := custom[style.ID]
		if !ok {
			f = builtInFormat(style.ID)
		}
		b.formats = append(b.formats, f)
	}
	return nil
}

func (b *workbook) format(style int) numberFormat {
	if style < 0 || style >= len(b.formats) {
		return numberFormat{}
	}
	return b.formats[style]
}

// builtInFormat follows ECMA-376 part 1, 18.8.30.
func builtInFormat(id int) numberFormat {
	in := func(low, high int) bool { return low <= id && id <= high }
	return numberFormat{
		date:  in(14, 17) || id == 22 || in(27, 31) || in(34, 36) || in(50, 58) || in(71, 74) || id == 77 || id == 81,
		clock: in(18, 21) || in(32, 33) || in(45, 47),
	}
}

var formatToken = regexp.MustCompile(`(?is)"[^"]*"|\[[^\]]*\]|[\\_*].|general|.`)

// parseFormat reads the section of a format code that is for positive numbers.
func parseFormat(code string) numberFormat {
	const longestCode = 1024
	var mask []string
	var unquoted []byte
	for _, token := range formatToken.FindAllString(code[:min(len(code), longestCode)], -1) {
		if token == ";" {
			break
		}
		switch token[0] {
		case '[', '_', '*': // colours, locales and padding
		case '"':
			mask = append(mask, `\`+strings.Trim(token, `"`))
		case '\\', '0', '#':
			mask = append(mask, token)
		default:
			if len(token) == 1 {
				unquoted = append(unquoted, token[0])
			}
			mask = append(mask, `\`+token)
		}
	}
	symbols := strings.ToLower(string(unquoted))
	clock := strings.ContainsAny(symbols, "hs")
	switch {
	case strings.ContainsAny(symbols, "dy") || !clock && strings.Contains(symbols, "m"):
		return numberFormat{date: true}
	case clock:
		return numberFormat{clock: true}
	case strings.ContainsAny(symbols, ".,%e?@") || !slices.Contains(mask[slices.Index(mask, "0")+1:], "0"):
		return numberFormat{}
	}
	return numberFormat{mask: mask}
}

// apply returns the text for a stored number.
func (f numberFormat) apply(stored string, date1904 bool) (value, problem string) {
	const (
		secondsPerDay = 24 * 60 * 60
		lastSerial    = 2958465 // 9999-12-31
	)
	n, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || math.IsNaN(n) || math.IsInf(n, 0):
		return clean(stored), ""
	case f.date:
		days := math.Floor(n + 0.5/secondsPerDay)
		if days > lastSerial || days < 0 || days == 0 && !date1904 {
			return stored, "is formatted as a date but holds the number " + stored
		}
		return dayOfSerial(int(days), date1904).Format(time.DateOnly), ""
	case f.clock && 0 <= n && n < 1:
		return time.Time{}.Add(time.Duration(math.Round(n*secondsPerDay)) * time.Second).Format(time.TimeOnly), ""
	}
	if !allDigits(stored) {
		// Spreadsheets keep 15 digits; the rest is noise from binary fractions.
		n, _ = strconv.ParseFloat(strconv.FormatFloat(n, 'e', 14, 64), 64)
		stored = strconv.FormatFloat(n, 'f', -1, 64)
	}
	if f.mask != nil && allDigits(stored) {
		return clean(fillMask(f.mask, stored)), ""
	}
	return stored, ""
}

func dayOfSerial(days int, date1904 bool) time.Time {
	switch {
	case date1904:
		return time.Date(1904, time.January, 1+days, 0, 0, 0, 0, time.UTC)
	case days >= 60: // Excel counts a 29 February 1900
		days--
	}
	return time.Date(1900, time.January, days, 0, 0, 0, 0, time.UTC)
}

func allDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// fillMask places digits from the right. The first place takes all that are left.
func fillMask(mask []string, digits string) string {
	first := slices.IndexFunc(mask, func(token string) bool { return token[0] != '\\' })
	text := ""
	for i, token := range slices.Backward(mask) {
		switch {
		case token[0] == '\\':
			text = token[1:] + text
		case digits == "":
			text = strings.TrimPrefix(token, "#") + text
		case i == first:
			text = digits + text
		default:
			text, digits = digits[len(digits)-1:]+text, digits[:len(digits)-1]
		}
	}
	return text
}
