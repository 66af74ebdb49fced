package shibboleth

import (
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"

	"pedell/attributes"
)

// values reads what a rule compares an attribute's values with.
//
// Here a scoped value is compared without its scope, and a username is in lower case. Shibboleth
// may have held either otherwise, and only its resolver would tell. A rule that is written for such
// a spelling would match nothing here and so lift its denial. It is in doubt instead.
func (r *reading) values(def attributes.Definition, regex bool) *test {
	set := r.comparison(regex)
	username := def.Name == attributes.UID || def.Name == attributes.PrincipalName
	for _, p := range set.patterns {
		if def.Scoped && strings.Contains(p.source, "@") {
			r.failf("has an @ in its expression, but %s is compared without its scope", def.Name)
		}
		if tree, err := syntax.Parse(p.source, syntax.Perl); err == nil && username && wantsCapitals(tree) {
			r.failf("looks for capital letters, but usernames are in lower case here")
		}
	}
	for _, words := range [][]string{set.literals, set.anyCase} {
		for i, word := range words {
			if left, scope, _ := strings.Cut(word, "@"); def.Scoped && strings.EqualFold(scope, r.site.Scope) {
				words[i], r.doubt = left, "has a scope in its value, but "+string(def.Name)+" is compared without it"
			}
		}
	}
	for i, word := range set.literals {
		if lower := strings.ToLower(word); username && lower != word {
			set.literals[i], r.doubt = lower, "has capital letters in its value, but usernames are in lower case here"
		}
	}
	return &test{kind: isValue, set: set}
}

// wantsCapitals reports whether an expression takes a capital letter where it would not take the small one.
func wantsCapitals(re *syntax.Regexp) bool {
	switch re.Op {
	case syntax.OpLiteral:
		return re.Flags&syntax.FoldCase == 0 && slices.ContainsFunc(re.Rune, unicode.IsUpper)
	case syntax.OpCharClass:
		takes := func(letter rune) bool {
			for span := range slices.Chunk(re.Rune, 2) {
				if span[0] <= letter && letter <= span[1] {
					return true
				}
			}
			return false
		}
		for letter := 'A'; letter <= 'Z'; letter++ {
			if takes(letter) && !takes(unicode.ToLower(letter)) {
				return true
			}
		}
		return false
	default:
		return slices.ContainsFunc(re.Sub, wantsCapitals)
	}
}
