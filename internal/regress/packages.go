package regress

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A goPackage is what go list says of a package.
type goPackage struct {
	ImportPath, Dir           string
	TestGoFiles, XTestGoFiles []string
	Match                     []string // the patterns that selected it
	Error                     *struct{ Err string }
}

// listPackages returns the packages that match the patterns, even those that do not exist.
func listPackages(ctx context.Context, dir string, o Options) (packages []goPackage, err error) {
	args := []string{"list", "-e", "-find", "-json=ImportPath,Dir,TestGoFiles,XTestGoFiles,Match,Error"}
	list, err := run(ctx, dir, nil, "go", slices.Concat(args, o.buildFlags(), []string{"--"}, o.Packages)...)
	for decoder := json.NewDecoder(strings.NewReader(list)); err == nil && decoder.More(); {
		var p goPackage
		err = decoder.Decode(&p)
		packages = append(packages, p)
	}
	return packages, err
}

// checkPatterns returns an error unless every pattern has selected packages that exist.
func checkPatterns(patterns []string, packages []goPackage) error {
	const advice = "(a package of another module needs a run of its own, with --dir)"
	for _, p := range packages {
		if p.Error != nil {
			return fmt.Errorf("package %s: %s %s", p.ImportPath, p.Error.Err, advice)
		}
	}
	for _, pattern := range patterns {
		if !slices.ContainsFunc(packages, func(p goPackage) bool { return p.hasMatched(pattern) }) {
			return fmt.Errorf("no package matches %s %s", pattern, advice)
		}
	}
	return nil
}

// hasMatched allows for go list having cleaned the pattern.
func (p goPackage) hasMatched(pattern string) bool {
	return slices.ContainsFunc(p.Match, func(match string) bool { return filepath.Clean(match) == filepath.Clean(pattern) })
}

// otherModules returns a warning for each module below a pattern such as ./..., which Go passes over.
func otherModules(dir string, patterns []string, packages []goPackage) (warnings []string) {
	for _, pattern := range patterns {
		top, isTree := strings.CutSuffix(pattern, "/...")
		if !isTree || !strings.HasPrefix(top, ".") {
			continue
		}
		root, _ := filepath.Abs(filepath.Join(dir, top))
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || path == root {
				return nil
			}
			name, module := entry.Name(), filepath.Dir(path)
			if entry.IsDir() && (name == "testdata" || name == "vendor" || name[0] == '.' || name[0] == '_') {
				return filepath.SkipDir
			}
			isListed := func(p goPackage) bool {
				return strings.HasPrefix(p.Dir+string(filepath.Separator), module+string(filepath.Separator))
			}
			if name == "go.mod" && module != root && !slices.ContainsFunc(packages, isListed) {
				relative, _ := filepath.Rel(root, module)
				warnings = append(warnings, fmt.Sprintf("%s is another module, and was not measured: it needs a run with --dir", filepath.Join(top, relative)))
			}
			return nil
		})
	}
	return warnings
}

// benchmarkFunctions returns the benchmarks that the tests of p declare, and whether each reaches
// RunParallel through the functions of those files. A file that does not parse is left to the compiler.
func (p goPackage) benchmarkFunctions() (isParallel map[id]bool) {
	users := map[string][]string{} // of each name
	isParallel = map[id]bool{}
	for _, name := range slices.Concat(p.TestGoFiles, p.XTestGoFiles) {
		file, _ := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
		if file == nil {
			continue
		}
		for _, declaration := range file.Decls {
			for name, body := range namedParts(declaration) {
				if rest, ok := strings.CutPrefix(name, "Benchmark"); ok {
					isParallel[id{p.ImportPath, rest}] = false
				}
				for node := range ast.Preorder(body) {
					if used, ok := node.(*ast.Ident); ok {
						users[used.Name] = append(users[used.Name], name)
					}
				}
			}
		}
	}
	for reached := []string{"RunParallel"}; len(reached) > 0; {
		name := reached[0]
		reached = append(reached[1:], users[name]...)
		delete(users, name)
		if rest, ok := strings.CutPrefix(name, "Benchmark"); ok {
			isParallel[id{p.ImportPath, rest}] = true
		}
	}
	return isParallel
}

// mayServe reports whether the tests of p mention the variable of the protocol, with which a TestMain
// can have benchmarks that are not functions. Any other TestMain is not run without need.
func (p goPackage) mayServe() bool {
	return slices.ContainsFunc(slices.Concat(p.TestGoFiles, p.XTestGoFiles), func(name string) bool {
		source, _ := os.ReadFile(filepath.Join(p.Dir, name))
		return bytes.Contains(source, []byte("BENCH_GATE"))
	})
}

// namedParts returns the functions and the variables of a declaration.
func namedParts(declaration ast.Decl) map[string]ast.Node {
	parts := map[string]ast.Node{}
	switch d := declaration.(type) {
	case *ast.FuncDecl:
		parts[d.Name.Name] = d
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			if values, ok := spec.(*ast.ValueSpec); ok {
				parts[values.Names[0].Name] = values
			}
		}
	}
	return parts
}
