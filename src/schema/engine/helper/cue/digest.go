package cue

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/literal"
	"cuelang.org/go/cue/token"
)

// digestOf hashes what a package and its imports say, apart from comments, layout, file names and field order.
// Digests are stored and compared across releases: the text that is hashed must never change.
func digestOf(root *build.Instance) string {
	writer := digestWriter{keepsOrder: anyNode(root, observesOrder)}
	var packages []string
	for _, instance := range withImports(root) {
		var files []string
		for _, file := range instance.Files {
			files = append(files, writer.declarations(file.Decls))
		}
		name := ""
		if instance != root {
			name = ast.ParseImportPath(instance.ImportPath).Path
		}
		packages = append(packages, form("package "+name, writer.ordered(files)...))
	}
	slices.Sort(packages)
	return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(form("cue", packages...))))
}

// observesOrder finds the ways in which the order of fields can become a value.
func observesOrder(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.ImportSpec:
		return strings.HasPrefix(importOf(node).Path, "encoding/")
	case *ast.ListLit:
		return slices.ContainsFunc(node.Elts, func(element ast.Expr) bool {
			comprehension, ok := element.(*ast.Comprehension)
			return ok && slices.ContainsFunc(comprehension.Clauses, func(clause ast.Clause) bool {
				_, isLoop := clause.(*ast.ForClause)
				return isLoop
			})
		})
	}
	return false
}

func importOf(spec *ast.ImportSpec) ast.ImportPath {
	path, _ := literal.Unquote(spec.Path.Value)
	return ast.ParseImportPath(path)
}

type digestWriter struct{ keepsOrder bool }

func form(head string, parts ...string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(head+"\x00"+strings.Join(parts, ","))))
}

func (w digestWriter) ordered(parts []string) []string {
	if !w.keepsOrder {
		slices.Sort(parts)
	}
	return parts
}

func (w digestWriter) declarations(declarations []ast.Decl) string {
	var imports, parts []string
	for _, declaration := range declarations {
		switch declaration := declaration.(type) {
		case *ast.CommentGroup, *ast.Package:
		case *ast.ImportDecl:
			for _, spec := range declaration.Specs {
				imports = append(imports, w.node(spec))
			}
		default:
			parts = append(parts, w.node(declaration))
		}
	}
	slices.Sort(imports)
	return form("struct", append(imports, w.ordered(parts)...)...)
}

func (w digestWriter) node(node ast.Node) string {
	head := strings.TrimPrefix(fmt.Sprintf("%T", node), "*ast.")
	switch node := node.(type) {
	case *ast.StructLit:
		return w.declarations(node.Elts)
	case *ast.BasicLit:
		return form(head + " " + literalText(node))
	case *ast.Interpolation:
		return w.interpolation(node)
	case *ast.Ident:
		head += " " + node.Name
	case *ast.Attribute:
		head += " " + attributeText(node.Text)
	case *ast.Field:
		head += " " + node.Constraint.String()
	case *ast.UnaryExpr:
		head += " " + node.Op.String()
	case *ast.BinaryExpr:
		head += " " + node.Op.String()
	case *ast.PostfixExpr:
		head += " " + node.Op.String()
	case *ast.SliceExpr:
		head += fmt.Sprint(" ", node.Low == nil)
	}
	var parts []string
	ast.Walk(node, func(child ast.Node) bool {
		if _, isComment := child.(*ast.CommentGroup); child != node && !isComment {
			parts = append(parts, w.node(child))
		}
		return child == node
	}, nil)
	return form(head, parts...)
}

func literalText(node *ast.BasicLit) string {
	if node.Kind != token.STRING {
		return node.Value
	}
	text, _ := literal.Unquote(node.Value)
	return node.Value[len(node.Value)-len(strings.TrimLeft(node.Value, "#")):][:1] + text
}

// The parts of a string of several lines hold its indentation, which is layout.
func (w digestWriter) interpolation(node *ast.Interpolation) string {
	first, last := node.Quotes()
	quotes, opening, _, _ := literal.ParseQuotes(first.Value, last.Value)
	var parts []string
	for i, element := range node.Elts {
		if i%2 == 1 {
			parts = append(parts, w.node(element))
			continue
		}
		raw := element.(*ast.BasicLit).Value
		text, err := quotes.Unquote(raw[opening:])
		if err != nil {
			text = raw
		}
		parts, opening = append(parts, form("text "+text)), len(")")
	}
	return form(fmt.Sprint("Interpolation ", quotes.IsDouble()), parts...)
}

// attributeText drops the white space outside quotes.
func attributeText(text string) string {
	parts := strings.Split(text, `"`)
	for i := 0; i < len(parts); i += 2 {
		parts[i] = strings.Join(strings.Fields(parts[i]), "")
	}
	return strings.Join(parts, `"`)
}
