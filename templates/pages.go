package templates

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"
	"text/template/parse"
)

// loadPages parses each page with the parts, and binds a copy to each language's messages.
func loadPages(all files, catalogs map[string]*catalog, check bool) (map[pageKey]lazy[template.Template], error) {
	parts := sync.OnceValues(func() (*template.Template, error) {
		var errs []error
		parts := template.New("parts").Funcs(catalogs[english].funcs())
		for _, f := range all.in("parts") {
			errs = append(errs, parseInto(parts, f, catalogs[english]))
		}
		return parts, errors.Join(errs...)
	})
	if check {
		if _, err := parts(); err != nil {
			return nil, err
		}
	}
	var errs []error
	pages := map[pageKey]lazy[template.Template]{}
	for _, f := range all.in("pages") {
		errs = append(errs, inEachLanguage(pages, strings.TrimSuffix(f.name, ".html"), check, func(lang string) (*template.Template, error) {
			return loadPage(parts, f, catalogs[lang])
		}))
	}
	return pages, errors.Join(errs...)
}

func (c *catalog) funcs() template.FuncMap {
	return template.FuncMap{"t": c.message, "maybe": c.maybe, "date": c.date, "datetime": c.dateTime}
}

func loadPage(parts lazy[template.Template], f file, c *catalog) (*template.Template, error) {
	set, err := parts()
	if err == nil {
		set, err = set.Clone()
	}
	if err != nil {
		return nil, err
	}
	if err := parseInto(set.Funcs(c.funcs()), f, c); err != nil {
		return nil, err
	}
	for _, name := range []string{"title", "content"} {
		if set.Lookup(name) == nil {
			return nil, fmt.Errorf(`%s: a page needs {{define %q}}`, f, name)
		}
	}
	page := set.Lookup("frame")
	if page == nil {
		return nil, errors.New(`templates/parts/frame.html: the frame needs {{define "frame"}}`)
	}
	// html/template finds unbalanced markup and missing parts only when it first runs. Any other
	// error here comes from running without data.
	if markup, ok := errors.AsType[*template.Error](page.Execute(io.Discard, nil)); ok {
		return nil, fmt.Errorf("%s: %w", f, markup)
	}
	return page, nil
}

// parseInto adds a file's definitions to the set, and checks the messages that it names.
func parseInto(set *template.Template, f file, c *catalog) error {
	if _, err := set.New(f.String()).Parse(string(f.data)); err != nil {
		return err // names the file and the line
	}
	var errs []error
	for _, t := range set.Templates() {
		if t.Tree != nil && t.Tree.ParseName == f.String() {
			errs = append(errs, c.checkIDs(t.Tree))
		}
	}
	return errors.Join(errs...)
}

// checkIDs reports each message that a template names and the catalog lacks.
func (c *catalog) checkIDs(tree *parse.Tree) error {
	var errs []error
	eachMessage(tree.Root, func(id *parse.StringNode) {
		if _, known := c.texts().plain[id.Text]; !known {
			where, _ := tree.ErrorContext(id)
			errs = append(errs, fmt.Errorf("%s: there is no message %q", where, id.Text))
		}
	})
	return errors.Join(errs...)
}

// loadKit parses kit/ once for each language, and not into each page. A site's file is parsed
// after the built-in ones, so it needs to hold only the definitions that it changes.
func loadKit(all, builtin files, catalogs map[string]*catalog, check bool) (map[pageKey]lazy[template.Template], error) {
	sources := builtin.in("kit")
	for _, f := range all.in("kit") {
		if !bytes.Equal(f.data, builtin["kit/"+f.name].data) {
			sources = append(sources, f)
		}
	}
	kits := map[pageKey]lazy[template.Template]{}
	return kits, inEachLanguage(kits, "", check, func(lang string) (*template.Template, error) {
		kit := template.New("kit").Funcs(catalogs[lang].funcs())
		var errs []error
		for _, f := range sources {
			errs = append(errs, parseInto(kit, f, catalogs[lang]))
		}
		return kit, errors.Join(errs...)
	})
}

// eachMessage visits the literal ids in calls of t, in every branch.
func eachMessage(node parse.Node, visit func(id *parse.StringNode)) {
	var children []parse.Node
	switch n := node.(type) {
	case *parse.ListNode:
		if n != nil {
			children = n.Nodes
		}
	case *parse.PipeNode:
		if n != nil {
			for _, command := range n.Cmds {
				children = append(children, command)
			}
		}
	case *parse.ActionNode:
		children = []parse.Node{n.Pipe}
	case *parse.TemplateNode:
		children = []parse.Node{n.Pipe}
	case *parse.IfNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	case *parse.WithNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	case *parse.RangeNode:
		children = []parse.Node{n.Pipe, n.List, n.ElseList}
	case *parse.CommandNode:
		children = n.Args
		if len(n.Args) > 1 && n.Args[0].String() == "t" {
			if id, ok := n.Args[1].(*parse.StringNode); ok {
				visit(id)
			}
		}
	}
	for _, child := range children {
		eachMessage(child, visit)
	}
}
