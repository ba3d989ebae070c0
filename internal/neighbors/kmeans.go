// Lloyd's algorithm, from greedy k-means++ starts (Arthur and Vassilvitskii, 2007). Each start costs a
// pass over the rows, so they are drawn from a weighted sample that favours distant rows: the lightweight
// coreset of Bachem, Lucic and Krause (2018).

package neighbors

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/rng"
)

// KMeans is a clustering to find. The fields are those of algos.KMeansOptions, with the defaults filled in.
type KMeans struct {
	Data             Set
	K, MaxIterations int
	Tolerance        float64
	Start            dense.Matrix // or empty
	Seed             uint64
	Step             func(stage string, done, total int) error
}

// Clusters has the fields of algos.KMeansResult.
type Clusters struct {
	Centers    dense.Matrix
	Labels     []int
	Inertia    float64
	Iterations int
	Converged  bool
}

// sampledRows returns the number of rows from which the starts are drawn.
func (p KMeans) sampledRows() int {
	return min(p.Data.Rows, max(4096, 128*min(p.K, p.Data.Rows/128+1)))
}

// HeldRows returns about how many dense rows the clustering holds at once.
func (p KMeans) HeldRows() float64 {
	if p.Data.IsMostlyZero() {
		return 3*float64(p.K) + 64 // with the sample of a median
	}
	return float64(p.sampledRows()) + 2*float64(p.K)
}

type lloyd[E kernel.Float] struct {
	KMeans
	k         *kernel.Set[E]
	centers   dense.Mat[E]
	labels    []int
	distances []float64   // from each row to its center
	sparse    *sparseRows // of the data, if that is mostly zero. E is then float64.
}

// Cluster runs the iteration in the precision E.
func Cluster[E kernel.Float](p KMeans) (Clusters, error) {
	l := lloyd[E]{KMeans: p, k: kernel.For[E](), labels: memory.Make[int](p.Data.Rows), distances: memory.Make[float64](p.Data.Rows)}
	if kernel.SizeOf[E]() == 8 && p.Data.IsMostlyZero() {
		rows := newSparseRows(p.Data, SquaredEuclidean)
		l.sparse = &rows
	}
	if l.centers = dense.Converted[E](p.Start); l.centers.Empty() {
		if err := l.start(); err != nil {
			return Clusters{}, err
		}
	}
	c := Clusters{Labels: l.labels, Inertia: l.assign(l.centers)}
	for before := memory.Make[int](len(l.labels)); !c.Converged && c.Iterations < p.MaxIterations; c.Iterations++ {
		if err := p.Step("iterate", c.Iterations, p.MaxIterations); err != nil {
			return Clusters{}, err
		}
		copy(before, l.labels)
		l.moveCenters()
		inertia := l.assign(l.centers)
		c.Converged, c.Inertia = slices.Equal(before, l.labels) || c.Inertia-inertia <= p.Tolerance*inertia, inertia
	}
	c.Centers = dense.Converted[float64](l.centers)
	return c, nil
}

// assign labels each row with the nearest of some centers, and returns the inertia.
func (l *lloyd[E]) assign(centers dense.Mat[E]) float64 {
	if l.sparse != nil {
		same, _ := kernel.Recast[float64](centers)
		assignSparse(l.labels, l.distances, l.Data, *l.sparse, same)
		return floats.SumCompensated(l.distances)
	}
	s := Search{Data: Set{operand.FromDense(centers).Until(l.Data.Context()), l.Data.Name}, Queries: l.Data, K: 1}
	Run[E](s, func(row int, hits []Hit) { l.labels[row], l.distances[row] = int(hits[0].ID), hits[0].Distance })
	return floats.SumCompensated(l.distances)
}

// moveCenters sets each center to the mean of its rows. A cluster without rows takes the row that is
// farthest from its own center.
func (l *lloyd[E]) moveCenters() {
	starts, members := memory.Make[int](l.K+2), memory.Make[int](len(l.labels))
	for _, label := range l.labels {
		starts[label+2]++
	}
	for c := range l.K {
		starts[c+2] += starts[c+1]
	}
	for row, label := range l.labels {
		members[starts[label+1]] = row
		starts[label+1]++
	}
	parallel.Ranges(l.K, parallel.Parts(l.K, 64), func(from, to int) {
		work, buffer := dense.Borrow[float64](3, l.Data.Cols)
		defer buffer.Release()
		for c := from; c < to; c++ {
			if rows := members[starts[c]:starts[c+1]]; len(rows) > 0 {
				l.setMean(l.centers.RowRange(c, c+1), rows, work)
			}
		}
	})
	for c := range l.K {
		if starts[c] < starts[c+1] {
			continue
		}
		if row := floats.MaxIdx(l.distances); l.distances[row] > 0 {
			operand.Read(l.centers.RowRange(c, c+1), l.Data.Matrix, row, 0)
			l.distances[row] = 0
		}
	}
}

// setMean sums in float64 about the first row, which keeps the digits of data far from the origin.
func (l *lloyd[E]) setMean(center dense.Mat[E], rows []int, work dense.Matrix) {
	if l.sparse != nil {
		same, _ := kernel.Recast[float64](center)
		setSparseMean(same.Row(0), l.sparse.Mat, rows, work)
		return
	}
	first, sum, row := work.RowRange(0, 1), work.Row(1), work.RowRange(2, 3)
	operand.Read(first, l.Data.Matrix, rows[0], 0)
	clear(sum)
	for _, i := range rows[1:] {
		operand.Read(row, l.Data.Matrix, i, 0)
		dense.Axpy(row.Row(0), first.Row(0), -1)
		dense.Axpy(sum, row.Row(0), 1)
	}
	dense.Axpy(first.Row(0), sum, 1/float64(len(rows)))
	dense.Copy(center, first)
}

// A drawer picks indices with given weights.
type drawer struct {
	stream   rng.Stream
	position uint64
	sums     []float64 // cumulative
}

func (d *drawer) setWeights(weights []float64) {
	d.sums = floats.CumSum(slices.Grow(d.sums[:0], len(weights))[:len(weights)], weights)
}

// draw returns the index at a random place in one of so many equal parts of the total weight.
func (d *drawer) draw(part, parts int) int {
	var words [1]uint32
	d.stream.Words(words[:], d.position)
	d.position++
	place := (float64(part) + (float64(words[0])+0.5)*0x1p-32) / float64(parts) * d.sums[len(d.sums)-1]
	return sort.SearchFloat64s(d.sums[:len(d.sums)-1], place)
}

// sample returns the numbers of some rows, and how many rows each stands for.
func (l *lloyd[E]) sample(d *drawer) (rows []int, weights []float64) {
	n, count := l.Data.Rows, l.sampledRows()
	rows, weights = memory.Make[int](count), dense.Ones(count)
	if err := operand.CheckFinite(l.Data.Name, l.Data.Matrix); err != nil {
		abort.With(err)
	}
	if count == n {
		for i := range rows {
			rows[i] = i
		}
		return rows, weights
	}
	total := l.assign(dense.Converted[E](dense.RowVector(operand.SampleMedians(l.Data.Matrix, nil))))
	for i, distance := range l.distances {
		l.distances[i] = 1/float64(n) + distance/cmp.Or(total, 1)
	}
	d.setWeights(l.distances)
	for i := range rows {
		rows[i] = d.draw(i, count)
		weights[i] = 1 / float64(n) / l.distances[rows[i]]
	}
	return rows, weights
}

// distanceAmong returns the squared distance between two of the given rows, by their positions in
// that list, and how many rows one thread should take at a time.
func (l *lloyd[E]) distanceAmong(rows []int) (distance func(i, j int) float64, height int) {
	if l.sparse != nil {
		return func(i, j int) float64 { return l.sparse.distance(SquaredEuclidean, rows[i], *l.sparse, rows[j]) }, blockRows
	}
	copied := dense.NewContext[E](l.Data.Context(), len(rows), l.Data.Cols)
	for i, row := range rows {
		operand.Read(copied.RowRange(i, i+1), l.Data.Matrix, row, 0)
	}
	return func(i, j int) float64 { return float64(l.k.SquaredDistance(copied.Row(i), copied.Row(j))) }, operand.BlockRows(copied.Cols)
}

// start sets the centers. Each is the best of a few rows that are drawn by their squared distance from
// the earlier ones.
func (l *lloyd[E]) start() error {
	d := &drawer{stream: rng.New(l.Seed, rng.ClusterStarts)}
	rows, weights := l.sample(d)
	distance, height := l.distanceAmong(rows)
	tries := 2 + int(math.Log(float64(l.K)))
	costs, trials, candidates := memory.Repeat(math.Inf(1), len(rows)), dense.Zeros(tries, len(rows)), make([]int, tries)
	l.centers = dense.NewContext[E](l.Data.Context(), l.K, l.Data.Cols)
	d.setWeights(weights)
	for c := range l.K {
		if err := l.Step("start", c, l.K); err != nil {
			return err
		}
		for t := range candidates {
			candidates[t] = d.draw(0, 1)
		}
		parallel.Ranges(len(rows), height, func(from, to int) {
			for i := from; i < to; i++ {
				for t, candidate := range candidates {
					trials.Set(t, i, min(costs[i], weights[i]*distance(i, candidate)))
				}
			}
		})
		best, least := 0, math.Inf(1)
		for t := range candidates {
			if sum := floats.Sum(trials.Row(t)); sum < least {
				best, least = t, sum
			}
		}
		operand.Read(l.centers.RowRange(c, c+1), l.Data.Matrix, rows[candidates[best]], 0)
		copy(costs, trials.Row(best))
		d.setWeights(costs)
	}
	return nil
}
