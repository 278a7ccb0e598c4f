// Package cue compiles, describes and applies CUE schemas that are given whole, in memory.
package cue

import (
	"crypto/sha256"
	"encoding/json"
	"slices"
	"strings"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
)

const maxCached = 32

type Engine struct {
	// step starts the time limit anew, so that it holds for each value and not for a whole batch.
	step  func()
	cache map[[sha256.Size]byte]cue.Value
}

type file struct{ Path, Data string }

type request struct {
	// "describe", "check" or "evaluate".
	Action string
	Files  []file
	// Each is JSON, in which a float has a point or an exponent.
	Values []string
}

type problem struct {
	Path    []string `json:"path"`
	Message string   `json:"message"`
	File    string   `json:"file,omitempty"`
	Line    int      `json:"line,omitempty"`
}

type result struct {
	// What is wrong with the schema itself. With any, there is nothing else.
	Problems   []problem `json:"problems,omitempty"`
	Digest     string    `json:"digest,omitempty"`
	Outline    string    `json:"outline,omitempty"`
	Attributes []problem `json:"attributes,omitempty"`
	Checked    []checked `json:"checked,omitempty"`
}

func New(step func()) *Engine {
	return &Engine{step: step, cache: map[[sha256.Size]byte]cue.Value{}}
}

func (e *Engine) Handle(line []byte) (any, error) {
	var asked request
	if err := json.Unmarshal(line, &asked); err != nil {
		return nil, err
	}
	if asked.Action == "describe" {
		return e.describe(asked.Files), nil
	}
	key := keyOf(asked.Files)
	schema, cached := e.cache[key]
	if !cached {
		instance, err := loadFiles(asked.Files, nil)
		if err != nil {
			return result{Problems: problemsOf(err)}, nil
		}
		schema = buildValue(instance)
		e.remember(key, schema)
	}
	if asked.Action == "evaluate" {
		return result{Checked: []checked{complete(schema, nil)}}, nil
	}
	answers := make([]checked, len(asked.Values))
	for i, text := range asked.Values {
		e.step()
		data, err := readData(text)
		if err != nil {
			return nil, err
		}
		answers[i] = complete(schema, data)
	}
	return result{Checked: answers}, nil
}

func (e *Engine) describe(files []file) result {
	instance, err := loadFiles(files, nil)
	if err != nil {
		return result{Problems: problemsOf(err)}
	}
	described := result{Digest: digestOf(instance), Attributes: attributesOf(instance)}
	schema := buildValue(instance)
	if compiled := schema.BuildInstance() != nil; !compiled {
		return result{Problems: problemsOf(schema.Err())}
	}
	// A rule may fail for an empty config and hold for a real one. Types that clash whatever is chosen never can.
	if schema.Validate() != nil {
		_, err := buildVariant(files, withoutDefaults, exposeFields)
		if problems := problemsOf(err); len(problems) > 0 && !slices.ContainsFunc(problems, mayHold) {
			return result{Problems: problems}
		}
	}
	e.remember(keyOf(files), schema)

	outlined := schema
	if hidesFields(instance) {
		outlined, _ = buildVariant(files, exposeFields)
	}
	described.Outline = outlineOf(outlined)
	return described
}

func mayHold(found problem) bool {
	return !strings.Contains(found.Message, "(mismatched types") && found.Message != "structural cycle"
}

func buildVariant(files []file, edits ...func(*ast.File)) (cue.Value, error) {
	instance, err := loadFiles(files, edits)
	if err != nil {
		return cue.Value{}, err
	}
	value := buildValue(instance)
	return value, value.Validate()
}

func (e *Engine) remember(key [sha256.Size]byte, schema cue.Value) {
	if len(e.cache) >= maxCached {
		clear(e.cache)
	}
	e.cache[key] = schema
}

func keyOf(files []file) [sha256.Size]byte {
	text, _ := json.Marshal(files)
	return sha256.Sum256(text)
}

// attributesOf gives the attributes that stand by themselves at the top of the root package's files.
func attributesOf(instance *build.Instance) (found []problem) {
	for _, file := range instance.Files {
		for _, declaration := range file.Decls {
			if attribute, ok := declaration.(*ast.Attribute); ok {
				found = append(found, problem{Message: attribute.Text, File: attribute.Pos().Filename(), Line: attribute.Pos().Line()})
			}
		}
	}
	return found
}
