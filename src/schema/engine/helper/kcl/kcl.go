// Package kcl calls KCL's native library through its C interface, whose messages are protocol buffers.
package kcl

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unsafe"

	"github.com/ebitengine/purego"
	"google.golang.org/protobuf/encoding/protowire"
)

const maxResult = 256 << 20

type Engine struct {
	newService    func(pluginAgent uint64) uintptr
	deleteService func(service uintptr)
	call          func(service uintptr, method string, arguments *byte, length uintptr, resultLength *uintptr) *byte
	free          func(result *byte)
}

type request struct {
	// "parse" or "run".
	Action string
	Files  []string
	// JSON, which the program gets from option("miru").
	Input string
}

type parsed struct {
	// The syntax tree as text, since its integers have 64 bits.
	Tree  string   `json:"tree"`
	Paths []string `json:"paths"`
}

type ran struct {
	Output  string `json:"output"`
	Printed string `json:"printed"`
	Failure string `json:"failure"`
}

func Open(path string) (*Engine, error) {
	library, err := purego.Dlopen(path, purego.RTLD_NOW)
	if err != nil {
		return nil, err
	}
	engine := &Engine{}
	purego.RegisterLibFunc(&engine.newService, library, "kcl_service_new")
	purego.RegisterLibFunc(&engine.deleteService, library, "kcl_service_delete")
	purego.RegisterLibFunc(&engine.call, library, "kcl_service_call_with_length")
	// The library's own function measures a result up to its first zero byte, which only matters to
	// an allocator other than the C library's.
	purego.RegisterLibFunc(&engine.free, library, "free")
	return engine, nil
}

func (e *Engine) Handle(line []byte) (any, error) {
	var asked request
	if err := json.Unmarshal(line, &asked); err != nil {
		return nil, err
	}
	if asked.Action == "parse" {
		fields, err := e.invoke("KclService.ParseProgram", appendText(nil, parsePaths, asked.Files...))
		if err != nil {
			return ran{Failure: err.Error()}, nil
		}
		return parsed{Tree: fields.text(parsedTree), Paths: fields[parsedPaths]}, nil
	}

	input := appendText(appendText(nil, argumentName, "miru"), argumentValue, asked.Input)
	arguments := appendText(appendText(nil, execFiles, asked.Files...), execArguments, string(input))
	arguments = appendFlag(arguments, execWithoutYAML)
	fields, err := e.invoke("KclService.ExecProgram", arguments)
	if err != nil {
		return ran{Failure: err.Error()}, nil
	}
	return ran{Output: fields.text(ranJSON), Printed: fields.text(ranLog), Failure: fields.text(ranError)}, nil
}

func (e *Engine) invoke(method string, arguments []byte) (message, error) {
	const noPlugins = 0
	service := e.newService(noPlugins)
	defer e.deleteService(service)
	var length uintptr
	pointer := e.call(service, method, unsafe.SliceData(arguments), uintptr(len(arguments)), &length)
	defer e.free(pointer)
	if length > maxResult {
		return nil, fmt.Errorf("the result is larger than %d MB", maxResult>>20)
	}
	result := unsafe.Slice(pointer, length)
	if failure, failed := bytes.CutPrefix(result, []byte("ERROR:")); failed {
		return nil, errors.New(string(failure))
	}
	if length == 0 && pointer != nil && *pointer != 0 {
		return nil, errors.New("KCL failed without a result")
	}
	return readMessage(result)
}

// The numbers of the fields in KCL's spec.proto.
const (
	parsePaths      protowire.Number = 1
	parsedTree      protowire.Number = 1
	parsedPaths     protowire.Number = 2
	argumentName    protowire.Number = 1
	argumentValue   protowire.Number = 2
	execFiles       protowire.Number = 2
	execArguments   protowire.Number = 4
	execWithoutYAML protowire.Number = 6
	ranJSON         protowire.Number = 1
	ranLog          protowire.Number = 3
	ranError        protowire.Number = 4
)
