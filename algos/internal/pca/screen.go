// Screening for sparse PCA of sparse data. The variances of words differ by orders of magnitude, so a
// search among the columns that vary most, on their small covariance matrix, usually finds the same
// component. The set also has the columns that covary most with those. Its answer is accepted only if
//
//   - it explains as much as any component of the other columns alone could, and
//   - a step of the truncated power method on all columns would keep its support.
//
// Otherwise the set of columns grows.

package pca

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/eigen"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/sparse"
)

const (
	// The screened columns number at least fewestScreened, and at most mostScreened.
	fewestScreened, mostScreened = 256, 2048
	// screenedStarts is the default number of starts among them, where a start costs little.
	screenedStarts = 32
)

// A screen is a set of columns and their covariance.
type screen struct {
	search  *eigen.Truncated // on all columns
	x       linop.Operator
	moments *Moments
	factors []float64

	ranked  []int // all columns, by decreasing variance
	columns []int // in increasing order
	gram    dense.Matrix
}

// newScreen returns nil if screening cannot pay.
func newScreen(search *eigen.Truncated, x linop.Operator, s *Moments, factors []float64, covariance func(y, v dense.Matrix)) *screen {
	c := &screen{search: search, x: x, moments: s, factors: factors}
	size := max(fewestScreened, 8*min(search.Nonzeros, mostScreened))
	if !x.Traits().Sparse || size > c.limit() {
		return nil
	}
	c.ranked = decreasing(search.Diagonal)
	c.include(c.ranked[:size])
	c.includeNeighbours(covariance)
	return c
}

// includeNeighbours adds the columns whose covariances with the set are largest, as a few random
// combinations show them. They vary little, but can complete a component that begins in the set.
func (c *screen) includeNeighbours(covariance func(y, v dense.Matrix)) {
	const probes = 8
	v, y, weights := dense.Zeros(probes, c.search.N), dense.Zeros(probes, c.search.N), memory.Make[float64](len(c.columns))
	for i := range probes {
		c.search.Starts.Draw(weights)
		for p, j := range c.columns {
			v.Set(i, j, weights[p])
		}
	}
	covariance(y, v)
	norms := memory.Make[float64](c.search.N)
	operand.ColumnNorms(norms, operand.FromDense(y))
	for _, j := range c.columns {
		norms[j] = 0
	}
	c.include(decreasing(norms)[:min(len(c.columns)/2, c.limit()-len(c.columns))])
}

// decreasing returns the indices of values, the largest first.
func decreasing(values []float64) []int {
	order := memory.Make[int](len(values))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(values[j], values[i]), i-j) })
	return order
}

// limit returns the most columns whose covariance is cheaper to multiply than the data.
func (c *screen) limit() int {
	return min(mostScreened, linop.Cols(c.x)/2, 4*int(math.Sqrt(float64(c.x.Traits().Nonzeros))))
}

func (c *screen) has(column int) bool {
	_, ok := slices.BinarySearch(c.columns, column)
	return ok
}

func (c *screen) include(more []int) {
	before := len(c.columns)
	c.columns = append(c.columns, more...)
	slices.Sort(c.columns)
	if c.columns = slices.Compact(c.columns); len(c.columns) > before {
		c.gram = dense.Matrix{}
	}
}

// pick returns the screened columns of m.
func (c *screen) pick(m dense.Matrix) dense.Matrix {
	picked := dense.Zeros(m.Rows, len(c.columns))
	dense.GatherColumns(picked, m, c.columns, dense.Ones(len(c.columns)))
	return picked
}

func (c *screen) formGram() (err error) {
	pick := func(x []float64) []float64 { return c.pick(dense.RowVector(x)).Data }
	rows := sparse.PickColumns(operand.SparseRows(linop.Entries(c.x)), c.columns)
	part := Moments{Weight: c.moments.Weight, Mean: pick(c.moments.Mean), Norms: pick(c.moments.Norms)}
	z, _ := part.centred(linop.Of(operand.FromSparse(&rows).Until(c.search.Ctx)), pick(c.factors))
	if c.gram, err = linop.Gram(c.search.Silent(), z); err == nil {
		dense.Symmetrize(c.gram)
	}
	return err
}

// find returns the next component after the orthonormal rows of q, or nil if it needs all columns.
func (c *screen) find(q dense.Matrix) (*eigen.Pair, error) {
	for i := range q.Rows {
		c.include(support(q.Row(i)))
	}
	for steps := 0; len(c.columns) <= c.limit(); {
		pair, err := c.findAmongColumns(q)
		if err != nil {
			return nil, err
		}
		steps += pair.Iterations + 1
		if pair.Iterations = steps; pair.Value < c.boundOfOthers() {
			c.include(c.ranked[:2*len(c.columns)])
		} else if better := c.betterColumns(pair.Vector); better != nil {
			c.include(better)
		} else {
			return pair, nil
		}
	}
	return nil, nil
}

func (c *screen) findAmongColumns(q dense.Matrix) (*eigen.Pair, error) {
	if c.gram.Empty() {
		if err := c.formGram(); err != nil {
			return nil, err
		}
	}
	search := *c.search
	search.N, search.Restarts, search.Diagonal = len(c.columns), cmp.Or(search.Restarts, screenedStarts), c.pick(dense.RowVector(search.Diagonal)).Data
	search.Apply = deflated(c.pick(q), func(y, v dense.Matrix) { gemm.MulContext(search.Ctx, y, 1, gemm.N(v), gemm.N(c.gram), 0) })
	pair, err := search.Find()
	if err != nil {
		return nil, err
	}
	whole := memory.Make[float64](c.search.N)
	for p, j := range c.columns {
		whole[j] = pair.Vector[p]
	}
	pair.Vector, c.search.Starts = whole, search.Starts
	return pair, nil
}

// boundOfOthers bounds the variance of a component of columns that were left out, by their trace.
func (c *screen) boundOfOthers() (bound float64) {
	count := 0
	for _, j := range c.ranked {
		if count == c.search.Nonzeros {
			break
		}
		if !c.has(j) {
			bound, count = bound+c.search.Diagonal[j], count+1
		}
	}
	return bound
}

// betterColumns returns the best of the columns that were left out, if a step from v would take some.
func (c *screen) betterColumns(v []float64) []int {
	image, used := dense.Zeros(1, len(v)), support(v)
	c.search.Apply(image, dense.RowVector(v))
	weakest := 0.0
	if len(used) == c.search.Nonzeros {
		weakest = math.Inf(1)
		for _, j := range used {
			weakest = min(weakest, math.Abs(image.Data[j]))
		}
	}
	// Those that come near may be needed next, and each change of the set costs a Gram matrix.
	var near []int
	var sizes []float64
	for j, y := range image.Data {
		if y = math.Abs(y); y > max(weakest/2, c.search.Noise) && !c.has(j) {
			near, sizes = append(near, j), append(sizes, y)
		}
	}
	if near == nil || slices.Max(sizes) <= weakest {
		return nil
	}
	best := decreasing(sizes)[:min(len(near), len(c.columns)/4)]
	for i, p := range best {
		best[i] = near[p]
	}
	return best
}

// support returns the positions of the nonzeros of v.
func support(v []float64) (positions []int) {
	for j, element := range v {
		if element != 0 {
			positions = append(positions, j)
		}
	}
	return positions
}
