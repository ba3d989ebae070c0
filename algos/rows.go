package algos

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/projection"
)

// What the models share in mapping rows.

// mapRows checks the arguments of a map between rows of two lengths, and runs it in
// float64. If single is not nil, it gets the case that the rows and dst are both float32, and
// reports whether it took it.
func mapRows(dst mat.Mutable, a mat.Matrix, from, to int, compute func(out dense.Matrix, in operand.Matrix), single func(out dense.Mat[float32], in operand.Matrix) bool) (err error) {
	defer abort.Recover(&err)
	target, err := operand.TargetOf("algos: dst", dst)
	if err != nil {
		return err
	}
	in, err := operand.Watch(context.Background(), "algos: the input", a)
	if err != nil {
		return err
	}
	if in.Cols != from {
		return errs.New(errs.ErrShape, "algos: the input is %d×%d, but the model needs %d columns", in.Rows, in.Cols, from)
	}
	if err := operand.CheckFinite("algos: the input", in); err != nil {
		return err
	}
	if in.MayFail() {
		// A user's function can still fail, and dst must then be unchanged.
		if err := operand.CheckSize("algos: the result", in.Rows, to); err != nil {
			return err
		}
		out := dense.Zeros(in.Rows, to)
		compute(out, in)
		return store(target, out, in)
	}
	// A few sparse rows need no workspace as large as the model.
	if op := linop.Of(in); !in.IsSparse() || op.Traits().Nonzeros >= in.Cols {
		if err := linop.CheckMemory("the product", op.Workspace(to)+linop.ShiftMemory(op)); err != nil {
			return err
		}
	}
	return target.Fill(in.Rows, to, func() {
		switch {
		case !target.Single:
			compute(operand.Storage[float64](target), in)
		case single != nil && in.IsSingle() && single(operand.Storage[float32](target), in):
		default:
			out := dense.Zeros(in.Rows, to)
			compute(out, in)
			target.Set(out)
		}
	}, in)
}

// addToRows adds x to each row of m.
func addToRows(m dense.Matrix, x []float64) {
	const band = 1 << 16 // bounds the vector of ones
	ones := dense.Ones(min(m.Rows, band))
	for first := 0; first < m.Rows; first += band {
		rows := m.RowRange(first, min(first+band, m.Rows))
		matvec.RankOne(rows, 1, ones[:rows.Rows], x)
	}
}

func wrongLengths(dst, row, wantDst, wantRow int) error {
	return errs.New(errs.ErrShape, "algos: dst and the row have lengths %d and %d, but the model needs %d and %d", dst, row, wantDst, wantRow)
}

// mapSparseRow applies p to a row of precision E, after checking it.
func mapSparseRow[W, E dense.Float](p *projection.SparseMap[W], dst []E, indices []int, values []E) (err error) {
	defer abort.Recover(&err)
	k, d := p.Dims()
	switch {
	case len(dst) != k:
		return errs.New(errs.ErrShape, "algos: dst has length %d, but the model needs %d", len(dst), k)
	case len(indices) != len(values):
		return errs.New(errs.ErrShape, "algos: there are %d indices for %d values", len(indices), len(values))
	}
	for i, j := range indices {
		if uint(j) >= uint(d) {
			return errs.New(errs.ErrShape, "algos: indices[%d] is %d, but the model has columns 0 to %d", i, j, d-1)
		}
	}
	if !projection.ApplySparseRow(p, dst, indices, values) {
		return notFiniteImage("values", values)
	}
	return nil
}

// deliver copies the image of a row to dst, unless it is not finite.
func deliver[W, E dense.Float](dst []E, image []W, row []E) error {
	if !projection.StoreIfFinite(dst, image) {
		return notFiniteImage("the row", row)
	}
	return nil
}

func notFiniteImage[E dense.Float](name string, row []E) error {
	if _, j, found := operand.FindNotFinite(dense.RowVector(row)); found {
		return errs.New(errs.ErrNotFinite, "algos: element %d of %s (counting from 0) is %v", j, name, row[j])
	}
	return call.ErrOverflow
}

// store sets a destination, which must not overlap the inputs, to a result that is complete.
func store(target operand.Target, result dense.Matrix, inputs ...operand.Matrix) error {
	if err := target.Size(result.Rows, result.Cols, inputs...); err != nil {
		return err
	}
	target.Set(result)
	return nil
}
