package names

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Pattern describes usernames or the local parts of mail addresses. It holds
// a-z, 0-9, ".", "_", "-" and these placeholders:
//
//	{given}     the first given name; Anna-Lena gives anna-lena
//	{family}    all words of the family name; De Angelis gives deangelis
//	{particle}  all words of the particle
//	{given:1}   the first letters of any of those three
//	{yy}        the last two digits of the year
//	{n}         nothing for the first candidate, then 2, 3 and so on
//	{serial:5}  the candidate's number, padded with zeros
//
// {n} is appended to a pattern with neither {n} nor {serial}. The three names
// need no braces, as in given.family, which is also what the empty pattern means.
type Pattern string

const defaultPattern Pattern = "given.family"

const (
	defaultMaxLength = 64
	separators       = "._-"
)

// A placeholder is the name between braces. It is empty for literal text.
type placeholder string

const (
	literal  placeholder = ""
	given    placeholder = "given"
	family   placeholder = "family"
	particle placeholder = "particle"
	year     placeholder = "yy"
	counter  placeholder = "n"
	serial   placeholder = "serial"
)

func (p placeholder) isName() bool { return p == given || p == family || p == particle }

// A piece is a placeholder or a run of literal text.
type piece struct {
	kind  placeholder
	width int
	text  string
}

func (p piece) isNumber() bool { return p.kind == counter || p.kind == serial }

var patternToken = regexp.MustCompile(`^(?:\{[^{}]*\}|[a-z]+|[0-9._-]+)`)

// UnmarshalText accepts only a valid pattern.
func (p *Pattern) UnmarshalText(text []byte) error {
	pattern := Pattern(strings.TrimSpace(string(text)))
	if _, err := pattern.parse(); err != nil {
		return fmt.Errorf("pattern %q: %w", pattern, err)
	}
	*p = pattern
	return nil
}

// Serial reports whether the pattern has {serial}, so that Expand should be
// given a running number rather than 1, 2, 3 for each person.
func (p Pattern) Serial() bool {
	pieces, _ := p.parse()
	return slices.ContainsFunc(pieces, func(p piece) bool { return p.kind == serial })
}

func (p Pattern) parse() ([]piece, error) {
	if p == "" {
		p = defaultPattern
	}
	var pieces []piece
	numbers := 0
	for rest := string(p); rest != ""; {
		token := patternToken.FindString(rest)
		if token == "" {
			return nil, fmt.Errorf(`cannot read %q: use a-z, 0-9, ".", "_", "-" and placeholders such as {given}`, rest)
		}
		rest = rest[len(token):]
		next, err := parsePiece(token)
		if err != nil {
			return nil, err
		}
		// Taken literally, firstname.lastname would be everybody's username.
		if next.kind == literal && isLetter(rune(token[0])) && !strings.Contains(string(p), "{") {
			return nil, fmt.Errorf("%q is not given, family or particle; to mean it literally, use braces for the rest, as in %s{n} or %[2]s.{family}", token, token)
		}
		if next.isNumber() {
			numbers++
		}
		pieces = append(pieces, next)
	}
	switch {
	case numbers > 1:
		return nil, errors.New("use {n} or {serial} only once")
	case !slices.ContainsFunc(pieces, identifies):
		return nil, errors.New("it needs {given}, {family}, {serial} or some letters")
	case numbers == 0:
		pieces = append(pieces, piece{kind: counter})
	}
	return pieces, nil
}

func identifies(p piece) bool {
	return p.kind == given || p.kind == family || p.kind == serial || strings.ContainsFunc(p.text, isLetter)
}

func parsePiece(token string) (piece, error) {
	if token[0] != '{' {
		if kind := placeholder(token); kind.isName() {
			return piece{kind: kind}, nil
		}
		return piece{text: token}, nil
	}
	name, width, hasWidth := strings.Cut(token[1:len(token)-1], ":")
	p := piece{kind: placeholder(name)}
	if !p.kind.isName() && !p.isNumber() && p.kind != year {
		return p, fmt.Errorf("%s is unknown: use {given}, {family}, {particle}, {yy}, {n} or {serial}", token)
	}
	if !hasWidth {
		return p, nil
	}
	if p.kind == year || p.kind == counter {
		return p, fmt.Errorf("{%s} takes no length", name)
	}
	var err error
	if p.width, err = strconv.Atoi(width); err != nil || p.width < 1 || p.width > defaultMaxLength {
		return p, fmt.Errorf("the length in %s must be a number from 1 to %d", token, defaultMaxLength)
	}
	return p, nil
}
