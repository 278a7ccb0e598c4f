package cue

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/token"
)

const maxOutput = 10 << 20

// readData makes literals of JSON. Every key is a quoted label, so `_a` and `#a` are plain fields.
func readData(text string) (ast.Expr, error) {
	if !json.Valid([]byte(text)) {
		return nil, errors.New("a value is not JSON")
	}
	reader := dataReader{text}
	return reader.value(), nil
}

// dataReader holds what is left of a text that is known to be JSON.
type dataReader struct{ rest string }

func (r *dataReader) peek() byte {
	for strings.IndexByte(" \t\r\n,:", r.rest[0]) >= 0 {
		r.rest = r.rest[1:]
	}
	return r.rest[0]
}

func (r *dataReader) take(length int) (taken string) {
	taken, r.rest = r.rest[:length], r.rest[length:]
	return taken
}

func (r *dataReader) value() ast.Expr {
	switch r.peek() {
	case '{':
		fields := &ast.StructLit{}
		for r.take(1); r.peek() != '}'; {
			fields.Elts = append(fields.Elts, &ast.Field{Label: r.text(), Value: r.value()})
		}
		r.take(1)
		return fields
	case '[':
		list := &ast.ListLit{}
		for r.take(1); r.peek() != ']'; {
			list.Elts = append(list.Elts, r.value())
		}
		r.take(1)
		return list
	case '"':
		return r.text()
	case '-':
		r.take(1)
		return &ast.UnaryExpr{Op: token.SUB, X: r.value()}
	}
	length := strings.IndexAny(r.rest, " \t\r\n,]}")
	if length < 0 {
		length = len(r.rest)
	}
	switch word := r.take(length); {
	case word == "null":
		return ast.NewNull()
	case word == "true", word == "false":
		return ast.NewBool(word == "true")
	case strings.ContainsAny(word, ".eE"):
		return ast.NewLit(token.FLOAT, word)
	default:
		return ast.NewLit(token.INT, word)
	}
}

// The escapes of a JSON string are CUE's too.
func (r *dataReader) text() *ast.BasicLit {
	end := 1
	for ; r.rest[end] != '"'; end++ {
		if r.rest[end] == '\\' {
			end++
		}
	}
	return ast.NewLit(token.STRING, r.take(end+1))
}

// unwritable is a concrete value that no config can hold.
type unwritable struct {
	value  cue.Value
	reason string
}

func (u *unwritable) Error() string { return u.reason }

// appendData writes JSON in which every float has a point or an exponent, which CUE's own JSON does not promise.
// A map that is just as it was given is written empty, which is much cheaper: the client has it already.
func appendData(out []byte, value, given cue.Value) ([]byte, error) {
	if len(out) > maxOutput {
		return nil, &unwritable{value, fmt.Sprintf("the config is larger than %d MB", maxOutput>>20)}
	}
	value, _ = value.Default()
	switch value.Kind() {
	case cue.StructKind:
		if value.Equals(given) {
			return append(out, "{}"...), nil
		}
		fields, err := value.Fields()
		out = append(out, '{')
		for comma := ""; err == nil && fields.Next(); comma = "," {
			out = append(appendText(append(out, comma...), fields.Selector().Unquoted()), ':')
			out, err = appendData(out, fields.Value(), givenFor(fields, given))
		}
		return append(out, '}'), err
	case cue.ListKind:
		items, err := value.List()
		out = append(out, '[')
		for comma := ""; err == nil && items.Next(); comma = "," {
			out, err = appendData(append(out, comma...), items.Value(), givenFor(&items, given))
		}
		return append(out, ']'), err
	case cue.FloatKind:
		return appendFloat(out, value)
	case cue.IntKind:
		if small, err := value.Int64(); err == nil {
			return strconv.AppendInt(out, small, 10), nil
		}
		return value.AppendInt(out, 10)
	default:
		text, err := value.MarshalJSON()
		return append(out, text...), err
	}
}

func givenFor(child *cue.Iterator, parent cue.Value) cue.Value {
	if parent.Exists() && child.Value().IncompleteKind()&(cue.StructKind|cue.ListKind) != 0 {
		if given := parent.LookupPath(cue.MakePath(child.Selector())); given.Exists() {
			return given
		}
	}
	return cue.Value{}
}

func appendFloat(out []byte, value cue.Value) ([]byte, error) {
	text, err := value.MarshalJSON()
	if err != nil {
		return nil, err
	}
	if float, _ := strconv.ParseFloat(string(text), 64); math.IsInf(float, 0) {
		return nil, &unwritable{value, fmt.Sprintf("expected a float that fits 64 bits, found %s", text)}
	}
	if !strings.ContainsAny(string(text), ".eE") {
		text = append(text, ".0"...)
	}
	return append(out, text...), nil
}

func appendText(out []byte, text string) []byte {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }) {
		return append(append(append(out, '"'), text...), '"')
	}
	quoted, _ := json.Marshal(text)
	return append(out, quoted...)
}

// dataAt finds the part of what readData made that stands at path.
func dataAt(data ast.Expr, path []string) ast.Expr {
	for _, key := range path {
		var child ast.Expr
		switch parent := data.(type) {
		case *ast.StructLit:
			for _, element := range parent.Elts {
				if name, _, _ := ast.LabelName(element.(*ast.Field).Label); name == key {
					child = element.(*ast.Field).Value
				}
			}
		case *ast.ListLit:
			if index, err := strconv.Atoi(key); err == nil && index >= 0 && index < len(parent.Elts) {
				child = parent.Elts[index]
			}
		}
		data = child
	}
	return data
}
