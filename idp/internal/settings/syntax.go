package settings

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

const (
	maxDepth  = 32  // of [ and {
	maxIndent = 256 // columns, which bounds the depth of blocks
)

// tokenize splits a file into tokens that are safe to hand to the parser.
func tokenize(data []byte) (token.Tokens, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	if text, err = replaceTabs(text); err != nil {
		return nil, err
	}
	tokens := lexer.Tokenize(hideColons(text) + "\n")
	if err := checkNesting(tokens); err != nil {
		return nil, err
	}
	return tokens, checkOneDocument(tokens)
}

// hiddenColon is a noncharacter, so no text has it.
const hiddenColon = "\uFDD0"

// hideColons disguises each colon within a word. Inside braces the lexer would take those of a URN
// for the ends of keys, against YAML 1.2, section 7.3.3. The builder puts them back.
func hideColons(text string) string {
	var out strings.Builder
	for i := range len(text) {
		inWord := text[i] == ':' && i > 0 && i+1 < len(text) &&
			!strings.ContainsRune(" \n\"'[]{},", rune(text[i-1])) && !strings.ContainsRune(" \t\r\n\"'[]{},", rune(text[i+1]))
		if inWord {
			out.WriteString(hiddenColon)
		} else {
			out.WriteByte(text[i])
		}
	}
	return out.String()
}

// checkOneDocument allows one "---" before the content, and any marks after it. It cannot be left
// to the parser, which drops all that follows an empty document.
func checkOneDocument(tokens token.Tokens) error {
	begun, ended, directiveLine := false, false, 0
	for _, t := range tokens {
		switch {
		case t.Type == token.DirectiveType && !begun:
			directiveLine = t.Position.Line
		case t.Type == token.CommentType || t.Position.Line == directiveLine:
		case t.Type == token.DocumentEndType || t.Type == token.DocumentHeaderType && begun:
			ended = true
		case ended:
			return &lineError{t.Position.Line, `a second YAML document begins; remove the "---" or "..." above`}
		default:
			begun = true
		}
	}
	return nil
}

// checkNesting runs before the parser, whose memory grows with the square of the depth.
func checkNesting(tokens token.Tokens) error {
	depth := 0
	for _, t := range tokens {
		tooDeep := false
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			depth++
			tooDeep = depth > maxDepth
		case token.SequenceEndType, token.MappingEndType:
			depth = max(0, depth-1)
		case token.SequenceEntryType, token.MappingKeyType:
			tooDeep = t.Position.Column > maxIndent
		}
		if tooDeep {
			return &lineError{t.Position.Line, "nested too deeply"}
		}
	}
	return nil
}

// reportColors catches `color: #1d4ed8`, which to YAML is a key without a value and a comment.
func reportColors(file string, tokens token.Tokens, r *report) {
	for _, t := range tokens {
		if t.Type != token.CommentType || t.PreviousType() != token.MappingValueType ||
			t.Prev.Position.Line != t.Position.Line {
			continue
		}
		if color := strings.Fields("#" + t.Value)[0]; colorPattern.MatchString(strings.ToLower(color)) {
			r.addAt(position{file, t.Position.Line}, "", `"#" begins a comment; put a colour in quotes`)
		}
	}
}

// explainSyntax adds the likely cause to a parser's error. It shows nothing of the line itself,
// which may hold a secret.
func explainSyntax(err error) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return fmt.Errorf("not valid YAML: %w", err)
	}
	message, _, _ := strings.Cut(syntax.GetMessage(), `: "`)
	return &lineError{syntax.GetToken().Position.Line, "not valid YAML: " + message +
		`; check the indentation, and quote values that hold ": " or begin with a symbol`}
}
