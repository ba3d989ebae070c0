package randla_test

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
)

// An oversized prepares the inputs of a call that is too large for its cap, and returns the
// call. The cap applies only to the call.
type oversized func(t *testing.T) (call func() error)

const (
	workspaceCap = 24 << 20
	addressCap   = 160 << 20
)

// boundedCalls lists the public calls that return an error and have no oversized problem.
var boundedCalls = map[string]string{
	"randla.SetBackend":                  "it takes only a name",
	"algos.Oja.Add":                      "it allocates nothing",
	"algos.LinearModel.PredictSparse32":  "it is PredictSparse",
	"algos.Projector.ApplySparse":        "it borrows no more than the size of its arguments",
	"algos.Projector.ApplySparse64":      "it borrows no more than the size of its arguments",
	"matrix.CSR.SliceRows":               "it copies only the pointers of its rows",
	"sketch.JohnsonLindenstrauss":        "it is a formula",
	"sketch.RowsFor":                     "it is a formula",
	"sketch.New":                         "an operator is drawn when it is applied",
	"sketch.NewCountSketch":              "an operator is drawn when it is applied",
	"sketch.NewGaussian":                 "an operator is drawn when it is applied",
	"sketch.NewRademacher":               "an operator is drawn when it is applied",
	"sketch.NewSRHT":                     "an operator is drawn when it is applied",
	"sketch.NewSRHTWithReplacement":      "an operator is drawn when it is applied",
	"sketch.NewSRTT":                     "an operator is drawn when it is applied",
	"sketch.NewSparseHadamard":           "an operator is drawn when it is applied",
	"sketch.NewSparseSign":               "an operator is drawn when it is applied",
	"sketch.Unmarshal":                   "an operator is drawn when it is applied",
	"sketch.Rotation.Apply":              "it allocates nothing",
	"sketch.Rotation.Apply64":            "it allocates nothing",
	"sketch.Rotation.Invert":             "it allocates nothing",
	"sketch.Rotation.Invert64":           "it allocates nothing",
	"sketch.Rotation.MarshalBinary":      "it returns 22 bytes",
	"sketch.Stream.Merge":                "it adds in place",
	"vector.Quantizer.Encode":            "it allocates nothing",
	"vector.Quantizer.MarshalBinary":     "the dimension is limited",
	"vector.Quantizer.Prepare":           "the dimension is limited",
	"vector.Quantizer.WithCenter":        "the dimension is limited",
	"matrix.Dense32.Slice":               "it returns a view",
	"matrix.NewBlockImplicit":            "it keeps only its arguments",
	"matrix.BlockImplicit.MulBlock":      "it only calls the user's function",
	"matrix.BlockImplicit.MulTransBlock": "it only calls the user's function",
	"matrix.NewImplicit":                 "it keeps only its arguments",
	"matio.BlockReader.Close":            "it allocates nothing",
	"matio.FormatOf":                     "it takes only a name",
	"matio.OptionError.Unwrap":           "it returns a field",
	"matio.ReadOptions.Validate":         "it takes only options",
}

// oversizedCalls returns the cases by name: that of the call, and after a slash any variant.
func oversizedCalls() map[string]oversized {
	all := map[string]oversized{}
	for _, add := range []func(map[string]oversized){addSolvers, addModels, addSketches, addTransforms, addMatrices, addFiles, addVectors} {
		add(all)
	}
	return all
}

func TestEveryCallAnswersOrRefuses(t *testing.T) {
	all := oversizedCalls()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		t.Run(name, func(t *testing.T) {
			if strings.Contains(name, "/") {
				skipIfBrief(t)
			}
			if !testutil.IsChild() {
				_, _ = underWorkspaceCap(t, workspaceCap, all[name])
			}
			t.Run("RLIMIT_AS", func(t *testing.T) { underAddressCap(t, addressCap, all[name]) })
		})
	}
}

func answersOrRefuses(t *testing.T, err error) {
	t.Helper()
	t.Log("result:", err)
	if err != nil && !errors.Is(err, randla.ErrMemory) {
		t.Errorf("got %v, want an answer or ErrMemory", err)
	}
}

// underWorkspaceCap returns the error of the call, and how many bytes it allocated.
func underWorkspaceCap(t *testing.T, limit int64, prepare oversized) (spent int64, err error) {
	call := prepare(t)
	randla.SetMemoryLimit(limit)
	defer randla.SetMemoryLimit(0)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = call()
	runtime.ReadMemStats(&after)
	answersOrRefuses(t, err)
	return int64(after.TotalAlloc - before.TotalAlloc), err
}

func underAddressCap(t *testing.T, room int64, prepare oversized) {
	if runtime.GOOS != "linux" {
		t.Skip("needs RLIMIT_AS")
	}
	if !testutil.InChild(t) {
		return
	}
	call := prepare(t)
	testutil.LeaveAddressSpace(t, room)
	answersOrRefuses(t, call())
}

func TestEveryCallHasAnOversizedCase(t *testing.T) {
	cases, exported := oversizedCalls(), fallibleExports(t)
	for _, name := range exported {
		if _, isBounded := boundedCalls[name]; isBounded == (cases[name] != nil) {
			t.Errorf("%s needs either a case in oversizedCalls or a reason in boundedCalls", name)
		}
	}
	for _, name := range slices.Concat(slices.Collect(maps.Keys(cases)), slices.Collect(maps.Keys(boundedCalls))) {
		if call, _, _ := strings.Cut(name, "/"); !slices.Contains(exported, call) {
			t.Errorf("%s is not a public call that returns an error", call)
		}
	}
}

// fallibleExports lists the functions and methods of the library that return an error,
// including the methods of its interfaces.
func fallibleExports(t *testing.T) (names []string) {
	notLibrary := []string{"asm", "bench", "cmd", "contrib", "internal", "testdata"}
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (slices.Contains(notLibrary, entry.Name()) || entry.Name()[0] == '.'):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err == nil {
			names = append(names, fallibleIn(file)...)
		}
		return err
	})
	testutil.NoError(t, err)
	return names
}

func fallibleIn(file *ast.File) (names []string) {
	add := func(signature *ast.FuncType, parts ...string) {
		if signature.Results == nil || slices.ContainsFunc(parts, func(part string) bool { return !token.IsExported(part) }) {
			return
		}
		if last, ok := signature.Results.List[len(signature.Results.List)-1].Type.(*ast.Ident); ok && last.Name == "error" {
			names = append(names, file.Name.Name+"."+strings.Join(parts, "."))
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Recv == nil {
				add(node.Type, node.Name.Name)
			} else {
				add(node.Type, firstName(node.Recv.List[0].Type), node.Name.Name)
			}
			return false
		case *ast.TypeSpec:
			if methods, ok := node.Type.(*ast.InterfaceType); ok {
				for _, m := range methods.Methods.List {
					if signature, ok := m.Type.(*ast.FuncType); ok {
						add(signature, node.Name.Name, m.Names[0].Name)
					}
				}
			}
		}
		return true
	})
	return names
}

// firstName returns the name of a receiver's type.
func firstName(receiver ast.Expr) string {
	for node := range ast.Preorder(receiver) {
		if name, ok := node.(*ast.Ident); ok {
			return name.Name
		}
	}
	return ""
}
