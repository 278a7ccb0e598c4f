package cue

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/literal"
	"cuelang.org/go/cue/token"
)

type checked struct {
	Value      string    `json:"value,omitempty"`
	Violations []problem `json:"violations,omitempty"`
}

// complete adds the data, if any, to a schema. It gives the result as JSON, or says why that is not a whole config.
func complete(schema cue.Value, data ast.Expr) checked {
	var given cue.Value
	if data != nil {
		given = schema.Context().BuildExpr(data)
	}
	value := schema.Unify(given)
	if err := value.Validate(cue.Concrete(true)); err != nil {
		return checked{Violations: violationsOf(value, withIncomplete(value, errors.Errors(err)), data)}
	}
	text, err := appendData(nil, value, given)
	if bad, ok := err.(*unwritable); ok {
		return checked{Violations: []problem{at(bad.value.Pos(), keysOf(bad.value.Path()), bad.reason)}}
	}
	if err != nil {
		return checked{Violations: problemsOf(err)}
	}
	return checked{Value: string(text)}
}

// withIncomplete adds the missing values that CUE leaves unsaid while there is a conflict anywhere.
func withIncomplete(value cue.Value, found []errors.Error) []errors.Error {
	troubled := map[string]bool{}
	for _, err := range found {
		for length := range len(err.Path()) + 1 {
			key := strings.Join(err.Path()[:length], ".")
			troubled[key] = troubled[key] || length == len(err.Path())
		}
	}
	var visit func(value cue.Value, key string)
	visit = func(value cue.Value, key string) {
		isItself, holdsOne := troubled[key]
		if !holdsOne {
			for _, err := range errors.Errors(value.Validate(cue.Concrete(true))) {
				if isMissing(err) {
					found = append(found, err)
				}
			}
		} else if fields, err := value.Fields(cue.All()); !isItself && err == nil {
			for fields.Next() {
				selector := fields.Selector()
				if selector.LabelType() != cue.StringLabel || selector.ConstraintType() == cue.OptionalConstraint {
					continue
				}
				child := strings.TrimPrefix(key+"."+cue.Str(selector.Unquoted()).String(), ".")
				if _, known := troubled[child]; !known && selector.ConstraintType() == cue.RequiredConstraint {
					found = append(found, required{fields.Value()})
				} else {
					visit(fields.Value(), child)
				}
			}
		}
	}
	visit(value, "")
	return found
}

const requiredMessage = "field is required but not present"

// required is the error of a field marked `!` that has no value.
type required struct{ field cue.Value }

func (r required) Position() token.Pos         { return r.field.Pos() }
func (r required) InputPositions() []token.Pos { return nil }
func (r required) Error() string               { return requiredMessage }
func (r required) Msg() (string, []any)        { return requiredMessage, nil }
func (r required) Path() (path []string) {
	for _, selector := range r.field.Path().Selectors() {
		path = append(path, strings.TrimSuffix(selector.String(), "!"))
	}
	return path
}

func isMissing(err errors.Error) bool {
	format, _ := err.Msg()
	return format == requiredMessage || strings.HasPrefix(format, "incomplete value")
}

// problemsOf keeps CUE's own words, for errors in a schema's files.
func problemsOf(err error) (problems []problem) {
	for _, each := range errors.Errors(err) {
		if message := messageOf(each); !strings.HasSuffix(message, "errors in empty disjunction:") {
			problems = append(problems, at(positionOf(each), pathOf(each), message))
		}
	}
	return problems
}

func messageOf(err errors.Error) string {
	return strings.TrimPrefix(errors.String(err), strings.Join(err.Path(), ".")+": ")
}

func positionOf(err errors.Error) token.Pos {
	positions := errors.Positions(err)
	if index := slices.IndexFunc(positions, func(position token.Pos) bool { return position.Filename() != "" }); index >= 0 {
		return positions[index]
	}
	return token.NoPos
}

func pathOf(err errors.Error) []string {
	path := []string{}
	for _, label := range err.Path() {
		if unquoted, err := literal.Unquote(label); err == nil {
			label = unquoted
		}
		path = append(path, label)
	}
	return path
}

func keysOf(path cue.Path) []string {
	keys := []string{}
	for _, selector := range path.Selectors() {
		if selector.LabelType() == cue.StringLabel {
			keys = append(keys, selector.Unquoted())
		} else {
			keys = append(keys, fmt.Sprint(selector))
		}
	}
	return keys
}

// nearest gives the value at path, or else its deepest ancestor that has a place in a file.
func nearest(value cue.Value, path []string) (found cue.Value, isAtPath bool) {
	found, isAtPath = value, true
	for _, key := range path {
		child := value.LookupPath(cue.MakePath(cue.Str(key).Optional()))
		if index, err := strconv.Atoi(key); err == nil && index >= 0 && !child.Exists() {
			child = value.LookupPath(cue.MakePath(cue.Index(index)))
		}
		value = child
		if isAtPath = child.Pos().Filename() != ""; isAtPath {
			found = child
		}
	}
	return found, isAtPath
}

func at(position token.Pos, path []string, message string) problem {
	return problem{Path: path, Message: message, File: position.Filename(), Line: position.Line()}
}
