package feed

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"pedell/registry"
	"pedell/registry/internal/sheet"
)

// Fault is a mistake in a mapping.
type Fault struct {
	// Path leads from the mapping to the setting, through keys and the numbers of list entries.
	Path    []string
	Message string
	// Got is a word that is not among those Known, if that is the mistake.
	Got   string
	Known []string
}

type checker struct {
	*Reader
	faults []Fault
}

// Check returns all mistakes in the mapping.
func (r *Reader) Check() []Fault {
	c := &checker{Reader: r}
	c.columns()
	c.attributes()
	c.references()
	c.roles()
	c.codes()
	c.format()
	return c.faults
}

func (c *checker) add(message string, path ...string) {
	c.faults = append(c.faults, Fault{Path: path, Message: message})
}

// among reports a word that is not known, and says whether it is.
func (c *checker) among(word, what string, known []string, path ...string) bool {
	found := slices.Contains(known, word)
	if !found {
		c.faults = append(c.faults, Fault{path, fmt.Sprintf("%.100q is not %s", word, what), word, known})
	}
	return found
}

func (c *checker) heading(heading string, path ...string) {
	if sheet.HeadingKey(heading) == "" {
		c.add("names no column; give its heading as the file has it", path...)
	}
}

func (c *checker) columns() {
	columns := c.Mapping.Columns
	for _, key := range sortedKeys(columns) {
		c.among(key, "something that a column can hold", columnKeys(), "columns", key)
		c.heading(columns[key], "columns", key)
	}
	if columns[keyKey] == "" {
		c.add("missing: name the column by which the source tells people apart, such as the staff number", "columns", keyKey)
	}
	if family := string(registry.FieldFamilyName); columns[family] == "" && !c.enriches() {
		c.add("missing: a feed that creates people needs their family names; one that only adds data has mode: enrich", "columns", family)
	}
}

func (c *checker) attributes() {
	var settable []string
	for _, definition := range c.Site.Dictionary.All() {
		if !definition.Fixed {
			settable = append(settable, string(definition.Name))
		}
	}
	var seen []string
	for _, name := range sortedKeys(c.Mapping.Attributes) {
		definition, known := c.Site.Dictionary.Lookup(name)
		switch {
		case !known:
			c.among(name, "an attribute of the dictionary", settable, "attributes", name)
		case definition.Fixed:
			c.add(string(definition.Name)+" is computed from the person's account and roles, so no feed can set it", "attributes", name)
		case slices.Contains(seen, string(definition.Name)):
			c.add(string(definition.Name)+" is given twice", "attributes", name)
		}
		seen = append(seen, string(definition.Name))
		c.heading(c.Mapping.Attributes[name], "attributes", name)
	}
}

func (c *checker) references() {
	others := slices.DeleteFunc(sortedKeys(c.Site.Sources), func(name string) bool { return name == c.Name })
	for _, name := range sortedKeys(c.Mapping.References) {
		c.among(name, "another feed", others, "references", name)
		c.heading(c.Mapping.References[name], "references", name)
	}
}

func (c *checker) role(name string, path ...string) {
	c.among(name, "a role of this site", append(sortedKeys(c.Site.Roles), None), path...)
}

func (c *checker) roles() {
	m := &c.Mapping
	switch given := m.Role != "" || m.Columns[keyRole] != "" || len(m.Rules) > 0; {
	case given && c.enriches():
		c.add("a feed that only enriches gives no roles; remove role, columns.role and rules, or choose another mode", "mode")
	case !given && !c.enriches():
		c.add("missing: name everyone's role here, or their column in columns.role", keyRole)
	case m.Role != "":
		c.role(m.Role, keyRole)
	}
	for i, rule := range m.Rules {
		number := strconv.Itoa(i)
		if rule.Role == "" {
			c.add("missing: name the role that the rule gives, or "+None, "rules", number, keyRole)
		} else {
			c.role(rule.Role, "rules", number, keyRole)
		}
		if len(rule.Where)+len(rule.Unless) == 0 {
			c.add("needs where or unless; the role of all other rows belongs in the feed's role", "rules", number)
		}
		for _, heading := range slices.Concat(sortedKeys(rule.Where), sortedKeys(rule.Unless)) {
			c.heading(heading, "rules", number)
		}
	}
}

func (c *checker) codes() {
	m := &c.Mapping
	for _, key := range sortedKeys(m.Codes) {
		if !c.among(key, "a key of this feed's columns or attributes", slices.Concat(sortedKeys(m.Columns), sortedKeys(m.Attributes)), "codes", key) {
			continue
		}
		seen := map[string]string{}
		for _, code := range sortedKeys(m.Codes[key]) {
			value := m.Codes[key][code]
			if first, repeated := seen[foldSetting(code)]; repeated && m.Codes[key][first] != value {
				c.add(fmt.Sprintf("is the same code as %.100q, since letter case and spaces do not count", first), "codes", key, code)
			}
			if seen[foldSetting(code)] = code; key == keyRole {
				c.role(value, "codes", key, code)
			}
		}
	}
}

func (c *checker) format() {
	m := &c.Mapping
	if strings.ContainsAny(m.Record, "/:<> ") {
		c.add("is the name of one element, without a path or a prefix, such as Person", "record")
	}
	if m.Record != "" && m.Separator+m.Delimiter+m.Sheet != "" {
		c.add("is for XML, which has no separator, delimiter or sheet", "record")
	}
	if m.Encoding != "" {
		if err := sheet.CheckEncoding(m.Encoding); err != nil {
			c.add(err.Error(), "encoding")
		}
	}
	if d := m.Delimiter; d != "" && d != "tab" && (utf8.RuneCountInString(d) != 1 || d == `"` || d == "\n" || d == "\r") {
		c.add(fmt.Sprintf(`%.100q is not a delimiter; give one character such as ";", or tab`, d), "delimiter")
	}
}
