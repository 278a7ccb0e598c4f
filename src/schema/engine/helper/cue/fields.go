package cue

import (
	"encoding/json"
	"slices"
	"strings"

	"cuelang.org/go/cue"
)

// suppliedKeyword marks a field that a config need not give. It is SUPPLIED in jsonschema/field.ts.
const suppliedKeyword = "x-miru-supplied"

func (o *outliner) addFields(outline object, value cue.Value, depth int) {
	fields, err := value.Fields(cue.Optional(true), cue.Patterns(true))
	if err != nil {
		return
	}
	var listed properties
	var required []string
	var sometimes []any
	patterns := object{}
	for fields.Next() {
		selector := fields.Selector()
		if selector.ConstraintType() == cue.PatternConstraint {
			if pattern := patternOf(selector.Pattern()); pattern != "" {
				patterns[pattern] = o.field(fields.Value(), depth+1)
			} else {
				outline["additionalProperties"] = o.field(fields.Value(), depth+1)
			}
		} else if name := selector.Unquoted(); isExposed(name) {
			sometimes = append(sometimes, o.shape(fields.Value(), depth+1))
		} else {
			field := o.field(fields.Value(), depth+1)
			if !selector.IsConstraint() && isSupplied(fields.Value()) {
				field[suppliedKeyword] = true
			}
			listed = append(listed, property{name, field})
			if selector.ConstraintType() != cue.OptionalConstraint {
				required = append(required, name)
			}
		}
	}
	if listed != nil {
		outline["properties"] = listed
	}
	if required != nil {
		outline["required"] = required
	}
	if len(patterns) > 0 {
		outline["patternProperties"] = patterns
	}
	if sometimes != nil {
		outline["anyOf"] = append(sometimes, object{})
	}
}

// isSupplied tells whether a field may get its value from the schema: a constant, a default or a computation.
func isSupplied(value cue.Value) bool {
	value, _ = value.Default()
	if value.IncompleteKind() == cue.StructKind {
		fields, err := value.Fields(cue.Optional(true))
		for err == nil && fields.Next() {
			selector := fields.Selector()
			if selector.ConstraintType() == cue.RequiredConstraint || !selector.IsConstraint() && !isSupplied(fields.Value()) {
				return false
			}
		}
		return true
	}
	_, source := value.ReferencePath()
	copies := len(source.Selectors()) > 0 && !slices.ContainsFunc(source.Selectors(), cue.Selector.IsDefinition)
	return copies || value.IsConcrete() || value.IncompleteKind() == cue.BottomKind
}

// patternOf gives the expression of `[=~"…"]`. Any other pattern is taken to allow every key.
func patternOf(pattern cue.Value) string {
	if operator, operands := cue.Dereference(pattern).Expr(); operator == cue.RegexMatchOp && len(operands) == 1 {
		text, _ := operands[0].String()
		return text
	}
	return ""
}

type property struct {
	name    string
	outline object
}

// properties keep their order in JSON.
type properties []property

func (p properties) MarshalJSON() ([]byte, error) {
	entries := make([]string, len(p))
	for i, each := range p {
		outline, err := json.Marshal(each.outline)
		if err != nil {
			return nil, err
		}
		entries[i] = string(appendText(nil, each.name)) + ":" + string(outline)
	}
	return []byte("{" + strings.Join(entries, ",") + "}"), nil
}
