package cue

import (
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/token"
)

// The edits here make variants of a schema that are only described, never checked against.

// exposedPrefix starts the name of an optional field whose own fields may appear in its parent.
const exposedPrefix = "\x00"

// hidesFields tells whether evaluating without a config may leave out a field that a config can have.
func hidesFields(root *build.Instance) bool {
	return anyNode(root, func(node ast.Node) bool {
		declarations := declarationsOf(node)
		return isLeastSize(node) || declarations != nil && slices.ContainsFunc(*declarations, func(declaration ast.Decl) bool {
			return exposed(declaration) != nil
		})
	})
}

// exposeFields replaces what gives fields only for some configs with an optional field that holds them.
func exposeFields(file *ast.File) {
	count := 0
	ast.Walk(file, nil, func(node ast.Node) {
		if isLeastSize(node) {
			call := node.(*ast.CallExpr)
			call.Args[0] = &ast.BinaryExpr{X: ast.NewLit(token.INT, "0"), Op: token.MUL, Y: call.Args[0]}
		}
		declarations := declarationsOf(node)
		if declarations == nil {
			return
		}
		var edited []ast.Decl
		for _, declaration := range *declarations {
			bodies := exposed(declaration)
			if _, isEllipsis := declaration.(*ast.Ellipsis); bodies == nil || isEllipsis {
				edited = append(edited, declaration)
			} else {
				bodies = append(bodies, stillUsed(declaration))
			}
			for _, body := range bodies {
				count++
				label := ast.NewString(fmt.Sprint(exposedPrefix, file.Filename, count))
				edited = append(edited, &ast.Field{Label: label, Constraint: token.OPTION, Value: body})
			}
		}
		*declarations = edited
	})
}

// isLeastSize finds a rule that a list or map fails while it is empty, which hides what it may hold.
func isLeastSize(node ast.Node) bool {
	call, isCall := node.(*ast.CallExpr)
	if !isCall || len(call.Args) != 1 {
		return false
	}
	function, isSelector := call.Fun.(*ast.SelectorExpr)
	if !isSelector {
		return false
	}
	name, _, _ := ast.LabelName(function.Sel)
	return name == "MinItems" || name == "MinFields"
}

// stillUsed keeps a declaration where it gives nothing, since an unused import or `let` is an error.
func stillUsed(declaration ast.Decl) ast.Expr {
	never := []ast.Clause{&ast.IfClause{Condition: ast.NewBool(false)}}
	if comprehension, ok := declaration.(*ast.Comprehension); ok && isCondition(comprehension) {
		// Its bodies have moved, and one node cannot stand in two places.
		declaration = &ast.Comprehension{Clauses: comprehension.Clauses, Value: &ast.StructLit{}}
	}
	body := &ast.StructLit{Elts: []ast.Decl{declaration}}
	return &ast.StructLit{Elts: []ast.Decl{&ast.Comprehension{Clauses: never, Value: body}}}
}

func exposed(declaration ast.Decl) []ast.Expr {
	switch declaration := declaration.(type) {
	case *ast.Ellipsis:
		return []ast.Expr{anyFields()}
	case *ast.Field:
		switch declaration.Label.(type) {
		case *ast.ParenExpr, *ast.Interpolation:
			return []ast.Expr{anyFields()}
		}
	case *ast.Comprehension:
		if !isCondition(declaration) {
			return []ast.Expr{anyFields()}
		}
		if declaration.Fallback != nil {
			return []ast.Expr{declaration.Value, declaration.Fallback.Body}
		}
		return []ast.Expr{declaration.Value}
	}
	return nil
}

func isCondition(comprehension *ast.Comprehension) bool {
	return !slices.ContainsFunc(comprehension.Clauses, func(clause ast.Clause) bool {
		_, isIf := clause.(*ast.IfClause)
		return !isIf
	})
}

func anyFields() ast.Expr {
	return ast.NewStruct(&ast.Field{Label: ast.NewList(ast.NewIdent("_")), Value: ast.NewIdent("_")})
}

func isExposed(name string) bool {
	return strings.HasPrefix(name, exposedPrefix)
}

func declarationsOf(node ast.Node) *[]ast.Decl {
	switch node := node.(type) {
	case *ast.File:
		return &node.Decls
	case *ast.StructLit:
		return &node.Elts
	}
	return nil
}

// withoutDefaults makes each default an ordinary choice.
func withoutDefaults(file *ast.File) {
	unmarked := func(choice ast.Expr) ast.Expr {
		if marked, ok := choice.(*ast.UnaryExpr); ok && marked.Op == token.MUL {
			return marked.X
		}
		return choice
	}
	ast.Walk(file, nil, func(node ast.Node) {
		if choices, ok := node.(*ast.BinaryExpr); ok && choices.Op == token.OR {
			choices.X, choices.Y = unmarked(choices.X), unmarked(choices.Y)
		}
	})
}
