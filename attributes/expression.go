package attributes

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"
)

// The limits of one expression. Its memory is counted in list elements and in
// bytes of new text.
const (
	maxExpressionNodes  = 1000
	maxExpressionMemory = 200_000
)

// impure is what expr offers that reads the clock or the time zone files,
// depends on the order of a map, or hides which variables are used.
var impure = []string{"now", "date", "duration", "timezone", "keys", "values", "toPairs", "$env"}

// A variable is a text, a list, the positions or an attribute. Attributes are always lists, so
// that a missing one cannot pass for an empty text and give many people the
// same value.
type variable struct {
	text      func(*resolver) string
	list      func(*resolver) []string
	positions bool
	attribute Name
}

func variableName(name Name) string { return strings.ReplaceAll(string(name), "-", "_") }

func standardVariables() map[string]variable {
	variables := map[string]variable{
		"id":           {text: func(r *resolver) string { return r.person.ID }},
		"username":     {text: func(r *resolver) string { return r.person.Username }},
		"given_name":   {text: func(r *resolver) string { return r.person.GivenName }},
		"family_name":  {text: func(r *resolver) string { return r.person.FamilyName }},
		"degree":       {text: func(r *resolver) string { return r.person.Degree }},
		"created":      {text: func(r *resolver) string { return r.person.Created }},
		"positions":    {positions: true},
		"mail":         {text: func(r *resolver) string { return r.person.Mail }},
		"language":     {text: func(r *resolver) string { return r.person.Language }},
		"scope":        {text: func(r *resolver) string { return r.scope }},
		"roles":        {list: func(r *resolver) []string { return r.person.Roles }},
		"groups":       {list: func(r *resolver) []string { return r.person.Groups }},
		"units":        {list: func(r *resolver) []string { return r.person.Units }},
		"heads":        {list: func(r *resolver) []string { return r.person.Heads }},
		"campuses":     {list: func(r *resolver) []string { return r.person.Campuses }},
		"programmes":   {list: func(r *resolver) []string { return r.person.Programmes }},
		"sources":      {list: func(r *resolver) []string { return r.person.Sources }},
		"affiliations": {list: func(r *resolver) []string { return r.affiliations }},
	}
	variables["account_status"] = variable{text: func(r *resolver) string { return string(r.person.Status) }}
	for name := range Standard().definitions {
		if name != Mail {
			variables[variableName(name)] = variable{attribute: name}
		}
	}
	return variables
}

// A resultType is what an expression must give.
type resultType struct {
	kinds       []reflect.Kind
	description string
}

var (
	givesText  = resultType{[]reflect.Kind{reflect.String, reflect.Slice}, "a text or a list of texts"}
	givesTruth = resultType{[]reflect.Kind{reflect.Bool}, "true or false"}
)

func (t resultType) mismatch() error { return errors.New("it does not give " + t.description) }

type expression struct {
	program *vm.Program
	uses    map[string]variable
}

// usage collects the variables that an expression names.
type usage struct{ known, used map[string]variable }

// Visit implements [ast.Visitor].
func (u usage) Visit(node *ast.Node) {
	if identifier, ok := (*node).(*ast.IdentifierNode); ok {
		if v, ok := u.known[identifier.Value]; ok {
			u.used[identifier.Value] = v
		}
	}
}

// expression compiles source. It returns nil after a problem.
func (c *compiler) expression(at path, source string, want resultType) *expression {
	types := make(map[string]any, len(c.variables))
	for name, v := range c.variables {
		types[name] = []string{}
		if v.text != nil {
			types[name] = ""
		} else if v.positions {
			types[name] = []Position{}
		}
	}
	used := map[string]variable{}
	options := []expr.Option{expr.Env(types), expr.MaxNodes(maxExpressionNodes), expr.Patch(usage{c.variables, used})}
	for _, name := range impure {
		options = append(options, expr.DisableBuiltin(name))
	}
	program, err := expr.Compile(source, options...)
	if err != nil {
		c.reportExpression(at, err)
		return nil
	}
	if kind := program.Node().Type().Kind(); kind != reflect.Interface && !slices.Contains(want.kinds, kind) {
		c.report(at, "the expression must give %s, not %s", want.description, program.Node().Type())
		return nil
	}
	return &expression{program: program, uses: used}
}

func (c *compiler) reportExpression(at path, err error) {
	located, ok := errors.AsType[*file.Error](err)
	if !ok {
		c.report(at, "the expression is wrong: %v", err)
		return
	}
	name, unknown := strings.CutPrefix(located.Message, "unknown name ")
	switch {
	case !unknown:
		c.report(at, "the expression is wrong at %s: %s", position(located), located.Message)
	case slices.Contains(impure, name):
		c.report(at, "%s is not available: an expression depends on nothing but the person", name)
	default:
		c.reportUnknown(at, "the expression uses the unknown name %q", name, sortedKeys(c.variables))
	}
}

func position(err *file.Error) string {
	return fmt.Sprintf("its line %d, column %d", err.Line, err.Column+1)
}

// run evaluates e, resolving only the attributes that it names. Its errors hold
// no personal value: expr's own may quote one, so only their place is kept.
func (e *expression) run(r *resolver) (any, error) {
	env := make(map[string]any, len(e.uses))
	for _, name := range sortedKeys(e.uses) {
		switch v := e.uses[name]; {
		case v.text != nil:
			env[name] = v.text(r)
		case v.list != nil:
			env[name] = v.list(r)
		case v.positions:
			env[name] = r.person.Positions
		default:
			held := r.recall(v.attribute)
			if held.err != nil {
				return nil, fmt.Errorf("it uses %s, whose expression failed", v.attribute)
			}
			env[name] = held.values
		}
	}
	machine := vm.VM{MemoryBudget: maxExpressionMemory}
	result, err := machine.Run(e.program, env)
	if err == nil {
		return result, nil
	}
	if located, ok := errors.AsType[*file.Error](err); ok {
		if located.Message == "memory budget exceeded" {
			return nil, errors.New("it needs too much memory")
		}
		return nil, fmt.Errorf("it stopped at %s", position(located))
	}
	return nil, errors.New("it stopped")
}

func (e *expression) truth(r *resolver) (bool, error) {
	result, err := e.run(r)
	if err != nil {
		return false, err
	}
	truth, ok := result.(bool)
	if !ok {
		return false, givesTruth.mismatch()
	}
	return truth, nil
}

// texts evaluates e as values. Nil, alone or in a list, stands for no value.
func (e *expression) texts(r *resolver) ([]string, error) {
	result, err := e.run(r)
	if err != nil {
		return nil, err
	}
	if texts, ok := result.([]string); ok {
		return texts, nil
	}
	items, ok := result.([]any)
	if !ok {
		items = []any{result}
	}
	var texts []string
	for _, item := range items {
		switch item := item.(type) {
		case nil:
		case string:
			texts = append(texts, item)
		default:
			return nil, givesText.mismatch()
		}
	}
	return texts, nil
}
