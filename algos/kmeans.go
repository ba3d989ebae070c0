package algos

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/neighbors"
	"github.com/randla-go/randla/internal/operand"
)

// KMeansOptions configure [KMeans]. The zero value is the default.
type KMeansOptions struct {
	// MaxIterations is the maximum number of updates of the centers. Zero means 300.
	MaxIterations int
	// Tolerance stops the iteration when an update lowers the inertia by no more than this fraction.
	// Zero means 1e-6.
	Tolerance float64
	// Start, if not nil, holds the k initial centers in its rows. Otherwise k-means++ chooses them.
	Start mat.Matrix
	// Seed determines the random choices of k-means++.
	Seed uint64
	// Progress, if not nil, is called between the steps of the computation.
	Progress func(Progress)
}

// A KMeansResult is a clustering of the rows of A.
type KMeansResult struct {
	// Centers is k×d. If A has fewer than k distinct rows, some centers are duplicates whose clusters are empty.
	Centers *mat.Dense
	// Labels holds the index of the nearest center to each row. Ties go to the lowest index.
	Labels []int
	// Inertia is the sum of the squared distances from the rows to their centers.
	Inertia    float64
	Iterations int
	// Converged reports whether the last update changed no label, or met the tolerance.
	Converged bool
}

// KMeans partitions the rows of A into k clusters by Lloyd's algorithm, which finds a local minimum of the inertia.
// The arithmetic is float32 for a *matrix.Dense32, unless squared distances could overflow. No accuracy is lost when
// the data is far from the origin. A sparse matrix stays sparse, and an implicit matrix is copied to a dense one.
func KMeans(ctx context.Context, a mat.Matrix, k int, opts KMeansOptions) (*KMeansResult, error) {
	return entry.Call(ctx, func() (*KMeansResult, error) {
		p, err := opts.problem(ctx, a, k)
		if err != nil {
			return nil, err
		}
		cluster := neighbors.Cluster[float64]
		if p.Data.FitsSingle() && squaresFitSingle(p.Data.Matrix) {
			cluster = neighbors.Cluster[float32]
		}
		c, err := cluster(p)
		if err != nil {
			return nil, err
		}
		return &KMeansResult{Centers: dense.Gonum(c.Centers), Labels: c.Labels, Inertia: c.Inertia, Iterations: c.Iterations, Converged: c.Converged}, nil
	})
}

// squaresFitSingle reports whether no squared distance between rows of a can overflow float32.
func squaresFitSingle(a operand.Matrix) bool {
	norms := memory.Make[float64](a.Rows)
	operand.RowNorms(norms, a)
	return slices.Max(norms) < 0x1p50
}

func (o KMeansOptions) problem(ctx context.Context, a mat.Matrix, k int) (p neighbors.KMeans, err error) {
	m, err := operand.Watch(ctx, "algos: A", a)
	switch {
	case err != nil:
		return p, err
	case k < 1 || k > m.Rows:
		return p, call.BadOption("the number of clusters is %d, want from 1 to the %d rows", k, m.Rows)
	case o.MaxIterations < 0 || !call.InRange(o.Tolerance, 0, 1):
		return p, call.BadOption("MaxIterations and Tolerance are %d and %v, want a count and a number from 0 to 1", o.MaxIterations, o.Tolerance)
	}
	p = neighbors.KMeans{
		Data: neighbors.Set{Matrix: m, Name: "algos: A"}, K: k, MaxIterations: cmp.Or(o.MaxIterations, 300), Tolerance: cmp.Or(o.Tolerance, 1e-6),
		Seed: o.Seed, Step: monitor(ctx, o.Progress).Step,
	}
	if err := linop.CheckMemory("k-means", 5*float64(m.Rows)+p.HeldRows()*float64(m.Cols+24)); err != nil {
		return p, err
	}
	op, err := linop.WithRowAccess(linop.Of(m))
	if err != nil {
		return p, err
	}
	if p.Data.Matrix = linop.Entries(op); m.IsSparse() && m.Trans {
		rows := operand.SparseRows(m)
		p.Data.Matrix = operand.FromSparse(&rows).Until(ctx)
	}
	if o.Start == nil {
		return p, nil
	}
	start, err := operand.Watch(ctx, "algos: Start", o.Start)
	if err != nil {
		return p, err
	}
	if start.Rows != k || start.Cols != m.Cols {
		return p, errs.New(errs.ErrShape, "algos: Start is %d×%d, want %d×%d", start.Rows, start.Cols, k, m.Cols)
	}
	p.Start = operand.Copy[float64](start)
	return p, operand.CheckFinite("algos: Start", start)
}
