package cue

import (
	"context"
	"path"
	"slices"
	"strings"
	"testing/fstest"

	"cuelang.org/go/cue"
	"cuelang.org/go/cue/ast"
	"cuelang.org/go/cue/build"
	"cuelang.org/go/cue/cuecontext"
	"cuelang.org/go/cue/errors"
	"cuelang.org/go/cue/load"
	"cuelang.org/go/cue/parser"
	"cuelang.org/go/mod/modfile"
	"cuelang.org/go/mod/module"
)

// loadFiles runs CUE's own loader over a file system that holds these files alone.
func loadFiles(files []file, edits []func(*ast.File)) (*build.Instance, error) {
	memory := fstest.MapFS{}
	for _, file := range files {
		memory[file.Path[1:]] = &fstest.MapFile{Data: []byte(file.Data)}
	}
	var refused errors.Error
	instance := load.Instances(rootFiles(files), &load.Config{
		FS:       memory,
		Dir:      path.Dir(files[0].Path),
		Registry: noRegistry{},
		Env:      []string{"CUE_REGISTRY=none"},
		ParseFile: func(name string, source any, config parser.Config) (*ast.File, error) {
			parsed, err := parser.ParseFile(name, source, config)
			if err != nil {
				return nil, err
			}
			if refusal := refusalOf(parsed); refusal != nil {
				refused = errors.Append(refused, refusal)
				return nil, refusal
			}
			for _, edit := range edits {
				edit(parsed)
			}
			return parsed, nil
		},
	})[0]
	if refused != nil {
		return nil, refused
	}
	if instance.Err != nil {
		return nil, instance.Err
	}
	return instance, nil
}

func buildValue(instance *build.Instance) cue.Value {
	return cuecontext.New().BuildInstance(instance)
}

// rootFiles are the first file, and those of its package in its folder and in the folders above.
func rootFiles(files []file) (paths []string) {
	folder, name := path.Dir(files[0].Path), packageOf(files[0])
	for _, file := range files {
		dir := path.Dir(file.Path)
		above := name != "" && strings.HasPrefix(folder, strings.TrimSuffix(dir, "/")+"/")
		if (dir == folder || above) && path.Ext(file.Path) == ".cue" && packageOf(file) == name {
			paths = append(paths, file.Path)
		}
	}
	return paths
}

func packageOf(source file) string {
	parsed, _ := parser.ParseFile(source.Path, source.Data, parser.PackageClauseOnly)
	if parsed == nil {
		return ""
	}
	return parsed.PackageName()
}

func refusalOf(file *ast.File) (refusal errors.Error) {
	ast.Walk(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.ImportSpec:
			if imported := importOf(node).Path; imported == "tool" || strings.HasPrefix(imported, "tool/") {
				refusal = errors.Append(refusal, errors.Newf(node.Pos(), "cannot import %q: a schema cannot run tools", imported))
			}
		case *ast.Attribute:
			if name, _ := node.Split(); name == "extern" || name == "embed" {
				refusal = errors.Append(refusal, errors.Newf(node.Pos(), "cannot use @%s: a schema cannot read files", name))
			}
		}
		return true
	}, nil)
	return refusal
}

// anyNode tells whether a node in the package, or in one that it imports, passes the test.
func anyNode(root *build.Instance, test func(ast.Node) bool) (found bool) {
	for _, instance := range withImports(root) {
		for _, file := range instance.Files {
			ast.Walk(file, func(node ast.Node) bool {
				found = found || test(node)
				return !found
			}, nil)
		}
	}
	return found
}

func withImports(root *build.Instance) []*build.Instance {
	all := []*build.Instance{root}
	for i := 0; i < len(all); i++ {
		for _, imported := range all[i].Imports {
			if !slices.Contains(all, imported) {
				all = append(all, imported)
			}
		}
	}
	return all
}

type noRegistry struct{}

var errNoRegistry = errors.New("a schema cannot use a registry; copy the package into your own module")

func (noRegistry) ModFile(context.Context, module.Version) (*modfile.File, error) {
	return nil, errNoRegistry
}

func (noRegistry) Fetch(context.Context, module.Version) (module.SourceLoc, error) {
	return module.SourceLoc{}, errNoRegistry
}

func (noRegistry) ModuleVersions(context.Context, string) ([]string, error) {
	return nil, errNoRegistry
}
