package architecture_test

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"
)

// onlyIn has the steps that make one of the ideas, as the end of a call or as a literal, and the only functions that take them.
var onlyIn = []struct{ idea, step, functions string }{
	{"one release function", "evaluation{}", "attributes Policy.Held, attributes Policy.Release"},
	{"one sign-in flow", ".Authenticate()", "idp/internal/flow Flow.SignInDirectly, idp/internal/flow step.submitPassword"},
	{"one request workflow", "storedApplication{}", "registry work.submit"},
	{"one request workflow", ".effect()", "registry work.advance"},
	{"one outbox", ".TakeMail()", "idp/internal/delivery Courier.Drain"},
	{"one place for rules", "events.Put()", "registry work.record"},
}

// taking returns the functions of the product that take a step.
func (s source) taking(step string) []string {
	found := map[string]bool{}
	for folder, files := range s {
		if !under(folder, ".") || under(folder, "idp/internal/sitetest") {
			continue
		}
		for _, file := range files {
			for _, declaration := range file.Decls {
				name := "var"
				if f, ok := declaration.(*ast.FuncDecl); ok {
					name = receiver(f) + f.Name.Name
				}
				for node := range ast.Preorder(declaration) {
					call, isCall := node.(*ast.CallExpr)
					literal, isLiteral := node.(*ast.CompositeLit)
					if isCall && strings.HasSuffix(types.ExprString(call.Fun)+"()", step) ||
						isLiteral && literal.Type != nil && types.ExprString(literal.Type)+"{}" == step {
						found[folder+" "+name] = true
					}
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

func TestEachIdeaExistsOnce(t *testing.T) {
	all := packages(t)
	for _, row := range onlyIn {
		if got := strings.Join(all.taking(row.step), ", "); got != row.functions {
			t.Errorf("there is %s, but %s is in %q, not only in %q", row.idea, row.step, got, row.functions)
		}
	}
}
