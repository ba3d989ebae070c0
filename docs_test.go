package randla_test

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// snippetScope is what a fragment in the docs may use without declaring it.
const snippetScope = `package docs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
	"github.com/randla-go/randla/vector"
)

var (
	ctx        context.Context
	a, b, rows *mat.Dense
	x, y, z    []float64
	n, d, k    int
	seed       uint64
	source     algos.Source
	use        func(mat.Matrix)

	quantizer            *vector.Quantizer
	mean, point, wanted  []float32
	code, other          []byte
	data, queries        mat.Matrix
)
`

var (
	goBlock  = regexp.MustCompile("(?ms)^```go\n(.*?)^```")
	link     = regexp.MustCompile(`\]\(([^):#]+)[)#]`)
	leftOver = regexp.MustCompile(`declared and not used|imported( as \w+)? and not used|missing return`)
)

func pages(t *testing.T) map[string]string {
	names, err := filepath.Glob("docs/*.md")
	testutil.NoError(t, err)
	texts := map[string]string{}
	for _, name := range append(names, "README.md") {
		text, err := os.ReadFile(name)
		testutil.NoError(t, err)
		texts[name] = string(text)
	}
	return texts
}

// compiler returns a function that type-checks a file, or a fragment of a function.
func compiler(t *testing.T) func(code string) []error {
	out, err := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Export}}",
		".", "./algos", "./fwht", "./gemv", "./matrix/...", "./vector", "log", "math/rand/v2").Output()
	testutil.NoError(t, err)
	exports, files := map[string]string{}, token.NewFileSet()
	for line := range strings.Lines(string(out)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "\t")
		exports[path] = file
	}
	packages := importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	return func(code string) (problems []error) {
		if !strings.HasPrefix(code, "package ") {
			code = snippetScope + "func _() error {\n" + code + "}\n"
		}
		file, err := parser.ParseFile(files, "snippet.go", code, 0)
		if err != nil {
			return []error{err}
		}
		config := types.Config{Importer: packages, Error: func(err error) {
			if !leftOver.MatchString(err.Error()) {
				problems = append(problems, err)
			}
		}}
		_, _ = config.Check("docs", files, []*ast.File{file}, nil) // Error has seen them all.
		return problems
	}
}

func TestCodeInTheDocsCompiles(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	testutil.Slow(t) // With an empty cache, it compiles the library a second time.
	compile, blocks := compiler(t), 0
	if compile("algos.SVD(ctx, a, algos.SVDOptions{})\n") == nil {
		t.Error("a call with too few arguments compiles")
	}
	for name, text := range pages(t) {
		for _, block := range goBlock.FindAllStringSubmatch(text, -1) {
			if problems := compile(block[1]); problems != nil {
				t.Errorf("%s: %v in\n%s", name, problems, block[1])
			}
			blocks++
		}
	}
	if blocks == 0 {
		t.Error("the docs have no code")
	}
}

func TestDocsAreLinked(t *testing.T) {
	texts := pages(t)
	for name, text := range texts {
		if name != "README.md" && !strings.Contains(texts["README.md"], "("+filepath.ToSlash(name)+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, target := range link.FindAllStringSubmatch(goBlock.ReplaceAllString(text, ""), -1) {
			// Another module is no part of this one's download.
			if _, err := os.Stat(filepath.Join(filepath.Dir(name), target[1])); err != nil && !strings.Contains(target[1], "contrib/") {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
