package cue

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"cuelang.org/go/cue"
)

// Past these an outline declares nothing, which refuses nothing: checking is the engine's.
const (
	maxOutlineDepth = 24
	maxOutlineNodes = 100_000
)

type object = map[string]any

var typeNames = []struct {
	kind cue.Kind
	name string
}{
	{cue.NullKind, "null"}, {cue.BoolKind, "boolean"}, {cue.StringKind | cue.BytesKind, "string"},
	{cue.IntKind, "integer"}, {cue.FloatKind, "number"}, {cue.ListKind, "array"}, {cue.StructKind, "object"},
}

var boundNames = map[cue.Op]string{
	cue.GreaterThanEqualOp: "minimum", cue.GreaterThanOp: "exclusiveMinimum",
	cue.LessThanEqualOp: "maximum", cue.LessThanOp: "exclusiveMaximum", cue.RegexMatchOp: "pattern",
}

type outliner struct {
	definitions object
	names       map[string]string
	nodes       int
}

// outlineOf describes a schema's fields, types, defaults and bounds as a JSON Schema.
func outlineOf(schema cue.Value) string {
	o := outliner{definitions: object{}, names: map[string]string{}}
	outline := o.shape(schema, 0)
	outline["$defs"] = o.definitions
	text, _ := json.Marshal(outline)
	return string(text)
}

func (o *outliner) field(value cue.Value, depth int) object {
	outline := o.value(value, depth)
	if fallback, marked := value.Default(); marked && !isOpenList(value) {
		if data := dataOf(fallback); data != nil {
			outline["default"] = data
			if position := value.Pos(); position.Filename() != "" {
				outline["x-miru-written-at"] = object{"file": position.Filename(), "line": position.Line()}
			}
		}
	}
	if comments := value.Doc(); len(comments) > 0 {
		outline["description"] = strings.TrimSpace(comments[0].Text())
	}
	return outline
}

// value names what a reference stands for, so that a recursive definition ends.
func (o *outliner) value(value cue.Value, depth int) object {
	if o.nodes++; depth > maxOutlineDepth || o.nodes > maxOutlineNodes {
		return object{}
	}
	root, path := value.ReferencePath()
	target := root.LookupPath(path)
	if len(path.Selectors()) == 0 || !target.Exists() {
		return o.shape(value, depth)
	}
	if target.IncompleteKind()&(cue.StructKind|cue.ListKind) == 0 {
		return o.value(target, depth+1)
	}
	key := fmt.Sprint(target.Pos(), path)
	name, known := o.names[key]
	if !known {
		name = fmt.Sprint("d", len(o.names))
		o.names[key] = name
		o.definitions[name] = o.value(target, depth+1)
	}
	return object{"$ref": "#/$defs/" + name}
}

func (o *outliner) shape(value cue.Value, depth int) (outline object) {
	// CUE's Expr panics on some valid expressions, such as a slice with an open end.
	defer func() {
		if recover() != nil {
			outline = object{}
		}
	}()
	outline = object{}
	kind := value.IncompleteKind()
	operator, operands := value.Expr()
	if operator == cue.OrOp {
		var choices []any
		for _, operand := range operands {
			if !isCovered(operand, operands) {
				choices = append(choices, o.value(operand, depth+1))
			}
		}
		if len(choices) == 1 {
			return choices[0].(object)
		}
		return object{"anyOf": choices}
	}
	if _, marked := value.Default(); marked && operator == cue.NoOp && len(operands) == 1 && !isOpenList(value) {
		// Expr has dropped a default that the one other choice allows.
		if _, again := operands[0].Default(); !again || isOpenList(operands[0]) {
			return o.value(operands[0], depth+1)
		}
	}
	if operator == cue.AndOp && !value.IsConcrete() && kind&cue.StructKind != 0 {
		if choices, operands := value.Eval().Expr(); choices == cue.OrOp {
			var branches []any
			for _, operand := range operands {
				branches = append(branches, o.shape(operand, depth+1))
			}
			return object{"anyOf": branches}
		}
	}
	if operator == cue.AndOp && kind == cue.BottomKind && depth > 0 {
		// The parts may fail together only because no config has been given.
		o.addRules(outline, value, depth)
		return outline
	}
	if kind != cue.BottomKind && kind != cue.TopKind {
		var types []string
		for _, each := range typeNames {
			// "number" takes in the integers, and naming both would say that either kind is as good.
			if kind&each.kind != 0 && (each.kind != cue.IntKind || kind&cue.FloatKind == 0) {
				types = append(types, each.name)
			}
		}
		outline["type"] = types
	}
	switch kind {
	case cue.StructKind, cue.BottomKind:
		o.addFields(outline, value, depth)
	case cue.ListKind:
		o.addItems(outline, value, depth)
	default:
		o.addRules(outline, value, depth)
	}
	return outline
}

// isCovered tells whether a choice, such as a default, is one scalar that a wider choice allows anyway.
func isCovered(choice cue.Value, choices []cue.Value) bool {
	return choice.IsConcrete() && choice.Kind()&(cue.StructKind|cue.ListKind) == 0 &&
		slices.ContainsFunc(choices, func(other cue.Value) bool {
			return !other.IsConcrete() && other.Unify(choice).Err() == nil
		})
}

func (o *outliner) addRules(outline object, value cue.Value, depth int) {
	operator, operands := value.Expr()
	switch name := boundNames[operator]; {
	case operator == cue.AndOp:
		var rules []any
		for _, operand := range operands {
			rule := o.value(operand, depth+1)
			if value.IncompleteKind() != cue.BottomKind {
				delete(rule, "type")
			}
			rules = append(rules, rule)
		}
		outline["allOf"] = rules
	case name != "" && len(operands) == 1:
		limit := operands[0].Eval()
		if _, varies := limit.Default(); !varies && (limit.Kind() == cue.StringKind) == (name == "pattern") {
			if data := dataOf(limit); data != nil {
				outline[name] = data
			}
		}
	case operator == cue.NoOp && value.IsConcrete():
		if data := dataOf(value); data != nil {
			outline["enum"] = []any{data}
		}
	}
}

func (o *outliner) addItems(outline object, list cue.Value, depth int) {
	var first []any
	for items, err := list.List(); err == nil && items.Next(); {
		first = append(first, o.field(items.Value(), depth+1))
	}
	if first != nil {
		outline["prefixItems"] = first
	}
	if rest := list.LookupPath(cue.MakePath(cue.AnyIndex)); rest.Exists() {
		outline["items"] = o.field(rest, depth+1)
	}
}

// CUE counts the empty list as the default of `[...T]`.
func isOpenList(value cue.Value) bool {
	return value.Kind() == cue.ListKind && value.Allows(cue.AnyIndex)
}

func dataOf(value cue.Value) json.RawMessage {
	if value.Validate(cue.Concrete(true)) != nil {
		return nil
	}
	data, err := appendData(nil, value, cue.Value{})
	if err != nil {
		return nil
	}
	return data
}
