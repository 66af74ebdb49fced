package settings

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// maxValues bounds one file, counting what its aliases repeat.
const maxValues = 200_000

type nodeKind int

const (
	emptyNode nodeKind = iota // null, nothing or ""
	scalarNode
	listNode
	mapNode
)

// node is a YAML value with its aliases and merge keys resolved. Scalars stay as they were spelled:
// only the setting's type decides whether "no" or "0123" is more than text.
type node struct {
	kind    nodeKind
	at      position
	text    string
	items   []*node
	entries []entry
	size    int // the number of values below this one
}

type entry struct {
	key   string
	at    position
	value *node
}

// describe names a node in a message.
func (n *node) describe() string {
	switch n.kind {
	case listNode:
		return "a list"
	case mapNode:
		return "keys and values"
	}
	return quote(n.text)
}

// notAMap is the message for a node that should have been a map. It hides what follows a colon,
// because "password:secret" is a single value to YAML.
func (n *node) notAMap() string {
	found := n.describe()
	if key, _, glued := strings.Cut(n.text, ":"); glued {
		found = quote(key + ":…")
	}
	return "found " + found + `, but expected lines of the form "key: value"`
}

// parse turns a file's content into a tree. It reports duplicate keys to r and goes on; after any
// other fault it returns an error.
func parse(file string, data []byte, r *report) (*node, error) {
	tokens, err := tokenize(data)
	if err != nil {
		return nil, err
	}
	reportColors(file, tokens, r)
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		return nil, explainSyntax(err)
	}
	b := builder{file: file, report: r, anchors: map[string]*node{}}
	for _, doc := range parsed.Docs {
		if doc.Body != nil && doc.Body.Type() != ast.DirectiveType {
			return b.build(doc.Body)
		}
	}
	return &node{}, nil
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil {
		return t.Position.Line
	}
	return 0
}

// builder converts one file's syntax tree. An anchor is known only after its value is complete,
// so no alias can form a cycle.
type builder struct {
	file    string
	report  *report
	anchors map[string]*node
}

func (b *builder) build(from ast.Node) (*node, error) {
	if from == nil {
		return &node{at: position{file: b.file}}, nil
	}
	n := &node{at: position{b.file, lineOf(from)}}
	var err error
	switch from := from.(type) {
	case *ast.NullNode:
	case *ast.StringNode:
		n.text = from.Value
	case *ast.LiteralNode:
		n.text = from.Value.Value
	case *ast.MappingKeyNode:
		return b.build(from.Value)
	case *ast.AnchorNode:
		if n, err = b.build(from.Value); err == nil {
			b.anchors[from.Name.GetToken().Value] = n
		}
		return n, err
	case *ast.AliasNode:
		if target, ok := b.anchors[from.Value.GetToken().Value]; ok {
			return target, nil
		}
		err = &lineError{n.at.line, `"*" names no anchor above it in this file; quote a value that begins with "*"`}
	case *ast.TagNode:
		if from.Start.Value == "!!str" {
			return b.build(from.Value)
		}
		err = &lineError{n.at.line, `YAML tags are not supported; quote a value that begins with "!"`}
	case *ast.SequenceNode:
		err = b.fillList(n, from.Values)
	case *ast.MappingNode:
		err = b.fillMap(n, from.Values)
	case *ast.MappingValueNode:
		err = b.fillMap(n, []*ast.MappingValueNode{from})
	case ast.ScalarNode:
		n.text = from.GetToken().Value
	default:
		err = &lineError{n.at.line, "not valid YAML: unexpected " + from.Type().YAMLName()}
	}
	if n.text = strings.ReplaceAll(n.text, hiddenColon, ":"); n.text != "" {
		n.kind = scalarNode
	}
	return n, err
}

// child builds a value inside parent and counts it against the limit.
func (b *builder) child(parent *node, from ast.Node) (*node, error) {
	n, err := b.build(from)
	if err != nil {
		return nil, err
	}
	if parent.size += 1 + n.size; parent.size > maxValues {
		return nil, &lineError{parent.at.line, fmt.Sprintf("more than %d values, counting what aliases repeat", maxValues)}
	}
	return n, nil
}

func (b *builder) fillList(n *node, values []ast.Node) error {
	n.kind = listNode
	for _, value := range values {
		item, err := b.child(n, value)
		if err != nil {
			return err
		}
		n.items = append(n.items, item)
	}
	return nil
}

func (b *builder) fillMap(n *node, pairs []*ast.MappingValueNode) error {
	n.kind = mapNode
	lines := map[string]int{}
	var merged []*node
	for _, pair := range pairs {
		key, err := b.build(pair.Key)
		if err != nil {
			return err
		}
		value, err := b.child(n, pair.Value)
		if err != nil {
			return err
		}
		at := position{b.file, lineOf(pair.Key)}
		first, duplicate := lines[key.text]
		switch {
		case key.kind != scalarNode:
			return &lineError{at.line, "a key must be a word or a quoted text"}
		case pair.Key.IsMergeKey() && value.kind == listNode:
			merged = append(merged, value.items...)
		case pair.Key.IsMergeKey():
			merged = append(merged, value)
		case duplicate:
			b.report.addAt(at, "", "duplicate key %s: it is already on line %d; join the two", quote(key.text), first)
		default:
			lines[key.text] = at.line
			n.entries = append(n.entries, entry{key.text, at, value})
		}
	}
	return mergeInto(n, merged, lines)
}

// mergeInto applies "<<": a map's own keys win, then those of earlier sources.
func mergeInto(n *node, sources []*node, lines map[string]int) error {
	for _, source := range sources {
		if source.kind != mapNode {
			return &lineError{n.at.line, `"<<" needs a map or a list of maps`}
		}
		for _, e := range source.entries {
			if _, taken := lines[e.key]; !taken {
				lines[e.key] = e.at.line
				n.entries = append(n.entries, e)
			}
		}
	}
	return nil
}
