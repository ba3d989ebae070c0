package randla_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func addSketches(all map[string]oversized) {
	const order = 1 << 25 // the largest that every kind has on every platform
	for _, kind := range sketch.Kinds() {
		variant := "/" + string(kind)
		if kind == sketch.SRTT {
			variant = ""
		}
		op := func(s, n int) sketch.Operator { return prepared(sketch.New(kind, s, n, 1)) }
		column := func() mat.Matrix { return twoEntries(1, order).T() }
		for name, call := range map[string]func() error{
			"Apply":          func() error { return op(order, order).Apply(new(mat.Dense), column()) },
			"ApplyRight":     func() error { return op(order, order).ApplyRight(new(mat.Dense), column().T()) },
			"ApplyTranspose": func() error { return op(order, order).ApplyTranspose(new(mat.Dense), column()) },
			"AddRows":        func() error { return op(order, order).AddRows(new(mat.Dense), twoEntries(2, 2), 0) },
			"Explicit":       func() error { return op(8, order).Explicit(new(mat.Dense)) },
		} {
			all["sketch.Operator."+name+variant] = func(*testing.T) func() error { return call }
		}
		// A dense operator would take for ever on a long vector.
		cols := order
		if kind == sketch.Gaussian || kind == sketch.Rademacher || kind == sketch.SparseSign {
			cols = 2
		}
		all["sketch.Operator.ApplyVec"+variant] = func(t *testing.T) func() error {
			skipIfBrief(t)
			dst, x := make([]float64, order), make([]float64, cols)
			return func() error { return op(order, cols).ApplyVec(dst, x) }
		}
		all["sketch.Operator.ApplyVec32"+variant] = func(t *testing.T) func() error {
			skipIfBrief(t)
			dst, x := make([]float32, order), make([]float32, cols)
			return func() error { return op(order, cols).ApplyVec32(dst, x) }
		}
	}
	onForms(all, "sketch.Distortion", generalForms, func(_ *testing.T, a mat.Matrix) error {
		rows, _ := a.Dims()
		return errorOf(sketch.Distortion(prepared(sketch.NewCountSketch(4, rows, 1)), a))
	})

	small := func() *sketch.Rotation { return prepared(sketch.NewRotation(2, 1)) }
	for name, call := range map[string]func() error{
		"NewStream":           func() error { return errorOf(sketch.NewStream(sketch.CountSketch, 1000, longSide, 1)) },
		"NewRotation":         func() error { return errorOf(sketch.NewRotation(1<<23-1, 1)) },
		"Rotation.ApplyRows":  func() error { return small().ApplyRows(new(mat.Dense), twoEntries(2, longSide).T()) },
		"Rotation.InvertRows": func() error { return small().InvertRows(new(mat.Dense), twoEntries(2, longSide).T()) },
		"Stream.Add": func() error {
			return prepared(sketch.NewStream(sketch.CountSketch, 4, 2, 1)).Add(0, twoEntries(2, longSide).T())
		},
	} {
		all["sketch."+name] = func(*testing.T) func() error { return call }
	}
	all["sketch.UnmarshalRotation"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		data := prepared(prepared(sketch.NewRotation(heldLength/2-1, 1)).MarshalBinary())
		return func() error { return errorOf(sketch.UnmarshalRotation(data)) }
	}
	addSaving(all, "sketch.Stream", func() saver { return prepared(sketch.NewStream(sketch.CountSketch, heldLength, 1, 1)) })
}

func addTransforms(all map[string]oversized) {
	n, sequency := 2*heldLength, fwht.Options{Sequency: true}
	for name, call := range map[string]func(x []float64) error{
		"fwht.Transform":    fwht.Transform[float64],
		"fwht.Orthonormal":  fwht.Orthonormal[float64],
		"fwht.Vector":       func(x []float64) error { return fwht.Vector(x, sequency) },
		"fwht.Rows":         func(x []float64) error { return fwht.Rows(mat.NewDense(1, n, x), sequency) },
		"fwht.Columns":      func(x []float64) error { return fwht.Columns(mat.NewDense(1, n, x), sequency) },
		"fwht.Columns/tall": func(x []float64) error { return fwht.Columns(mat.NewDense(n, 1, x), sequency) },
	} {
		all[name] = func(t *testing.T) func() error {
			skipIfBrief(t)
			x := make([]float64, n)
			return func() error { return call(x) }
		}
	}
	all["gemv.Mul"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		dst, x := make([]float32, 2), make([]float32, 2*n)
		return func() error { return gemv.Mul(dst, twoEntries(2, 2*n), x) }
	}
	all["gemv.Normal"] = func(*testing.T) func() error {
		return func() error { return gemv.Normal(make([]float64, 2), twoEntries(2, longSide).T(), []float64{1, 2}) }
	}
}

// hugeSide is the order of a dense matrix that no machine holds. The caller's own data is
// subject only to the limits of the system.
const hugeSide = 1 << 22

func addMatrices(all map[string]oversized) {
	all["matrix.NewDense32"] = func(*testing.T) func() error {
		return func() error { return errorOf(matrix.NewDense32(hugeSide, hugeSide, nil)) }
	}
	all["matrix.Dense32CopyOf"] = func(*testing.T) func() error {
		return func() error { return errorOf(matrix.Dense32CopyOf(elementwise{hugeSide, hugeSide})) }
	}
	all["matrix.CSRCopyOf"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		return func() error { return errorOf(matrix.CSRCopyOf(elementwise{2 * heldLength, 1})) }
	}
	all["matrix.NewCSR"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		starts := make([]int, 2*heldLength+1)
		return func() error { return errorOf(matrix.NewCSR(len(starts)-1, 1, starts, nil, nil)) }
	}
	all["matrix.NewCSRFromTriplets"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		return func() error { return errorOf(matrix.NewCSRFromTriplets(2*heldLength, 1, nil, nil, nil)) }
	}
}

// zerosNPY writes an array of one long row, as a file with a hole.
func zerosNPY(t *testing.T) string {
	name, n := filepath.Join(t.TempDir(), "zeros.npy"), 2*heldLength
	header := fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (1, %d), }", n))
	testutil.NoError(t, os.WriteFile(name, []byte(header), 0o600))
	testutil.NoError(t, os.Truncate(name, int64(len(header)+8*n)))
	return name
}

func addFiles(all map[string]oversized) {
	var opts matio.ReadOptions
	firstBlock := func(b *matio.BlockReader, err error) error {
		if err != nil {
			return err
		}
		defer func() { _ = b.Close() }()
		return errorOf(b.Next())
	}
	all["matio.ReadFile"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		name := zerosNPY(t)
		return func() error { return errorOf(matio.ReadFile(t.Context(), name, opts)) }
	}
	all["matio.OpenBlocks"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		name := zerosNPY(t)
		return func() error { return firstBlock(matio.OpenBlocks(t.Context(), name, opts, 0)) }
	}
	all["matio.Read"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		content := bytes.NewReader(prepared(os.ReadFile(zerosNPY(t))))
		return func() error { return errorOf(matio.Read(t.Context(), content, opts)) }
	}
	all["matio.NewBlockReader"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		content := bytes.NewReader(prepared(os.ReadFile(zerosNPY(t))))
		return func() error { return firstBlock(matio.NewBlockReader(t.Context(), content, opts, 0)) }
	}
	all["matio.BlockReader.Next"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		r, w := io.Pipe()
		proceed := make(chan struct{})
		go func() {
			rows := bytes.Repeat([]byte("1,2\n"), 1<<16)
			_, _ = w.Write(rows)
			<-proceed
			_ = w.Close()
		}()
		b := prepared(matio.NewBlockReader(t.Context(), r, opts, heldLength))
		return func() error {
			close(proceed)
			return firstBlock(b, nil)
		}
	}
	long := func() *matio.Table { return &matio.Table{Matrix: twoEntries(1, heldLength)} }
	all["matio.Write"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		return func() error { return matio.Write(t.Context(), io.Discard, matio.NPY, long()) }
	}
	all["matio.WriteFile"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		name := filepath.Join(t.TempDir(), "long.csv")
		return func() error { return matio.WriteFile(t.Context(), name, long()) }
	}
}
