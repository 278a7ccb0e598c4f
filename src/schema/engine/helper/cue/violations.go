package cue

import (
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/format"
)

const maxShown = 80

// complaint is all that CUE says of one path: one error for each choice that it tried there.
type complaint struct {
	path     []string
	errors   []errors.Error
	isChoice bool
}

// violationsOf makes one violation for each path, in the words that the other schema languages use.
func violationsOf(value cue.Value, found []errors.Error, data ast.Expr) (violations []problem) {
	complaints := groupByPath(withoutEchoes(found), data)
	for start := 0; start < len(complaints); {
		first, end := complaints[start], start+1
		for first.isChoice && end < len(complaints) && isBelow(complaints[end].path, first.path) {
			end++
		}
		// Of a choice, only the branches that fail further down were of the right kind.
		branches := slices.DeleteFunc(slices.Clone(complaints[start+1:end]), func(each *complaint) bool { return len(each.errors) == 0 })
		// And one that wants another literal, as a default or a `kind` does, was not the branch that was meant.
		if meant := slices.DeleteFunc(slices.Clone(branches), (*complaint).wantsLiteral); len(meant) > 0 {
			branches = meant
		} else if broken := slices.DeleteFunc(slices.Clone(first.errors), isConflict); len(broken) > 0 {
			first.errors, branches = broken, nil
		}
		var deeper []problem
		for _, each := range branches {
			deeper = append(deeper, each.explain(value, data))
		}
		switch len(deeper) {
		case 0:
			violations = append(violations, first.explain(value, data))
		case 1:
			violations = append(violations, deeper[0])
		default:
			reasons := make([]string, len(deeper))
			for i, each := range deeper {
				reasons[i] = strings.Join(each.Path[len(first.path):], "/") + ": " + each.Message
			}
			message := "fits none of the choices (" + strings.Join(reasons, "; ") + ")"
			violations = append(violations, problem{Path: first.path, Message: message, File: deeper[0].File, Line: deeper[0].Line})
		}
		start = end
	}
	return violations
}

// withoutEchoes drops what follows from another error: a computed field fails when a field that it uses does.
func withoutEchoes(found []errors.Error) []errors.Error {
	causes := slices.DeleteFunc(slices.Clone(found), func(err errors.Error) bool {
		format, _ := err.Msg()
		return slices.ContainsFunc(echoes, func(echo string) bool { return strings.HasPrefix(format, echo) })
	})
	if len(causes) == 0 {
		return found
	}
	return causes
}

var echoes = []string{"invalid interpolation", "non-concrete value", "required field missing", "incomplete bool"}

// placeOf mends the path of an error about an item of a list within a choice, which CUE gives as the list's.
func placeOf(err errors.Error, data ast.Expr) []string {
	path := pathOf(err)
	format, arguments := err.Msg()
	list, isList := dataAt(data, path).(*ast.ListLit)
	if !isList || len(arguments) < 2 || !strings.HasPrefix(format, "conflicting values") && !strings.Contains(format, "out of bound") {
		return path
	}
	if len(arguments) == 4 && (fmt.Sprint(arguments[2]) == "list" || fmt.Sprint(arguments[3]) == "list") {
		return path
	}
	sides := []string{shorten(arguments[0]), shorten(arguments[1])}
	if index := slices.IndexFunc(list.Elts, func(item ast.Expr) bool { return slices.Contains(sides, show(item)) }); index >= 0 {
		return append(path, fmt.Sprint(index))
	}
	return path
}

func groupByPath(found []errors.Error, data ast.Expr) (complaints []*complaint) {
	byPath := map[string]*complaint{}
	for _, err := range found {
		path := placeOf(err, data)
		key := fmt.Sprintf("%q", path)
		if byPath[key] == nil {
			byPath[key] = &complaint{path: path}
			complaints = append(complaints, byPath[key])
		}
		if format, _ := err.Msg(); strings.Contains(format, "errors in empty disjunction") {
			byPath[key].isChoice = true
		} else {
			byPath[key].errors = append(byPath[key].errors, err)
		}
	}
	slices.SortStableFunc(complaints, func(a, b *complaint) int { return slices.Compare(a.path, b.path) })
	return complaints
}

func isBelow(path, parent []string) bool {
	return len(path) > len(parent) && slices.Equal(path[:len(parent)], parent)
}

func isConflict(err errors.Error) bool {
	format, _ := err.Msg()
	return strings.HasPrefix(format, "conflicting values") || strings.HasPrefix(format, "incompatible list lengths")
}

func (c *complaint) wantsLiteral() bool {
	return !slices.ContainsFunc(c.errors, func(err errors.Error) bool {
		_, arguments := err.Msg()
		return !isConflict(err) || len(arguments) < 2 || !isLiteral(shorten(arguments[0])) || !isLiteral(shorten(arguments[1]))
	})
}

func (c *complaint) explain(root cue.Value, data ast.Expr) problem {
	field, isAtPath := nearest(root, c.path)
	position := field.Pos()
	found := show(dataAt(data, c.path))
	var rules, literals, others []string
	for _, err := range c.errors {
		if own := positionOf(err); own.Filename() != "" {
			position = own
		}
		format, arguments := err.Msg()
		switch {
		case strings.HasPrefix(format, "invalid value") && len(arguments) >= 2 && fmt.Sprint(arguments[1]) == "matchN":
			others = append(others, messageOf(err))
		case strings.HasPrefix(format, "invalid value") && len(arguments) >= 2 && (strings.Contains(format, "out of bound") || strings.Contains(format, "does not satisfy")):
			found, rules = shorten(arguments[0]), append(rules, shorten(arguments[1]))
		case strings.HasPrefix(format, "conflicting values") && len(arguments) >= 2 && found != "nothing":
			if other, ok := otherThan(found, dataAt(data, c.path), arguments); !ok {
				others = append(others, messageOf(err))
			} else if isLiteral(other) {
				literals = append(literals, other)
			} else {
				rules = append(rules, other)
			}
		case strings.HasPrefix(format, "incomplete value") && found != "nothing":
			others = append(others, "incomplete: it fits more than one choice, or lacks a field of each")
		case strings.HasPrefix(format, "incomplete value") && len(arguments) == 1:
			rules = append(rules, shorten(arguments[0]))
		case format == requiredMessage && isAtPath:
			rules = append(rules, shorten(field))
		case format == "field not allowed":
			others = append(others, "field not allowed: the schema is closed, and has no such field")
		default:
			others = append(others, messageOf(err))
		}
	}
	// Beside a rule, a literal is mostly the default, which the rule allows as well.
	if len(rules) == 0 {
		rules = literals
	}
	if len(rules) > 0 && len(others) == 0 {
		joint := map[bool]string{true: " or ", false: " and "}[c.isChoice]
		others = []string{fmt.Sprintf("expected %s, found %s", strings.Join(distinct(rules), joint), found)}
	}
	if len(others) == 0 {
		others = []string{"fits none of the choices"}
	}
	return at(position, c.path, strings.Join(distinct(others), "; "))
}

// otherThan picks, of the two values in a conflict, the one that came from the schema.
func otherThan(found string, data ast.Expr, arguments []any) (string, bool) {
	for side := range 2 {
		isData := shorten(arguments[side]) == found
		if len(arguments) == 4 {
			_, isMap := data.(*ast.StructLit)
			_, isList := data.(*ast.ListLit)
			kind := fmt.Sprint(arguments[2+side])
			isData = isData || isMap && kind == "struct" || isList && kind == "list"
		}
		if isData {
			return shorten(arguments[1-side]), true
		}
	}
	return "", false
}

func isLiteral(text string) bool {
	return text == "true" || text == "false" || text == "[]" || strings.IndexAny(text, `"-0123456789`) == 0
}

func show(data ast.Expr) string {
	switch data.(type) {
	case nil:
		return "nothing"
	case *ast.StructLit:
		return "a map"
	case *ast.ListLit:
		return "a list"
	}
	text, _ := format.Node(data)
	return shorten(string(text))
}

func shorten(part any) string {
	text := fmt.Sprint(part)
	if text == "_" {
		return "a value"
	}
	if strings.HasPrefix(text, "{") {
		return "a map"
	}
	if letters := []rune(strings.ReplaceAll(text, "\n", " ")); len(letters) > maxShown {
		return string(letters[:maxShown]) + "…"
	}
	return strings.ReplaceAll(text, "\n", " ")
}

func distinct(texts []string) (kept []string) {
	for _, text := range texts {
		if !slices.Contains(kept, text) {
			kept = append(kept, text)
		}
	}
	return kept
}
