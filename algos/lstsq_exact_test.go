package algos_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// A table is a regression, by columns, that rational arithmetic can solve.
type table struct {
	columns     [][]float64
	y, weights  []float64
	ridge       float64
	noIntercept bool
	slack       float64 // a further relative error, which least norm magnifies
}

func (p table) matrix() *mat.Dense {
	a := mat.NewDense(len(p.y), len(p.columns), nil)
	for j, column := range p.columns {
		a.SetCol(j, column)
	}
	return a
}

func (p table) clone() table {
	p.columns, p.y, p.weights = slices.Clone(p.columns), slices.Clone(p.y), slices.Clone(p.weights)
	for j, column := range p.columns {
		p.columns[j] = slices.Clone(column)
	}
	return p
}

type rationals []*big.Rat

func rationalsOf(x []float64) (r rationals) {
	for _, v := range x {
		r = append(r, new(big.Rat).SetFloat64(v))
	}
	return r
}

func (x rationals) dot(y rationals) *big.Rat {
	sum := new(big.Rat)
	for i := range x {
		sum.Add(sum, new(big.Rat).Mul(x[i], y[i]))
	}
	return sum
}

func (x rationals) times(y rationals) (z rationals) {
	for i := range x {
		z = append(z, new(big.Rat).Mul(x[i], y[i]))
	}
	return z
}

// less returns x − alpha·y.
func (x rationals) less(alpha *big.Rat, y rationals) (z rationals) {
	for i := range x {
		z = append(z, new(big.Rat).Sub(x[i], new(big.Rat).Mul(alpha, y[i])))
	}
	return z
}

func floatOf(r *big.Rat) float64 {
	v, _ := r.Float64()
	return v
}

// solveConsistent returns some solution of the square system whose rows end with their
// right-hand sides, and its rank, by Gauss-Jordan elimination.
func solveConsistent(rows []rationals) (x rationals, rank int) {
	n := len(rows)
	var pivots []int
	for j := range n {
		at := slices.IndexFunc(rows[rank:], func(row rationals) bool { return row[j].Sign() != 0 })
		if at < 0 {
			continue
		}
		rows[rank], rows[rank+at] = rows[rank+at], rows[rank]
		for i := range rows {
			if i != rank {
				rows[i] = rows[i].less(new(big.Rat).Quo(rows[i][j], rows[rank][j]), rows[rank])
			}
		}
		pivots, rank = append(pivots, j), rank+1
	}
	x = rationalsOf(make([]float64, n))
	for i, j := range pivots {
		x[j].Quo(rows[i][n], rows[i][j])
	}
	return x, rank
}

// An exactFit is the solution of least norm, rounded only at the end.
type exactFit struct {
	x, means, norms        []float64 // norms are those of the centred columns, with the penalty
	intercept, residual    float64
	yMean, yNorm, leadNorm float64
	rank                   int
	condition              float64 // of the centred unit columns, within the rank
}

// exact solves the centred normal equations G·x = h. The solution of least norm is G·w,
// where G²·w = h.
func (p table) exact() exactFit {
	n, d := len(p.y), len(p.columns)
	ones := rationalsOf(slices.Repeat([]float64{1}, n))
	weights := ones
	if p.weights != nil {
		weights = rationalsOf(p.weights)
	}
	var (
		centred []rationals
		means   rationals
	)
	for _, column := range append(slices.Clone(p.columns), p.y) {
		x, mean := rationalsOf(column), new(big.Rat)
		if !p.noIntercept {
			mean.Quo(x.dot(weights), ones.dot(weights))
		}
		centred, means = append(centred, x.less(mean, ones)), append(means, mean)
	}
	g, squared := make([]rationals, d), make([]rationals, d)
	for i := range d {
		weighted := centred[i].times(weights)
		for j := range d + 1 {
			g[i] = append(g[i], weighted.dot(centred[j]))
		}
		g[i][i].Add(g[i][i], new(big.Rat).SetFloat64(p.ridge))
	}
	for i := range d {
		for j := range d {
			squared[i] = append(squared[i], g[i][:d].dot(g[j]))
		}
		squared[i] = append(squared[i], g[i][d])
	}
	w, rank := solveConsistent(squared)

	fit, x, r := exactFit{rank: rank, yMean: floatOf(means[d]), leadNorm: math.Sqrt(floatOf(ones.dot(weights)))}, rationals{}, centred[d]
	fit.yNorm = math.Sqrt(floatOf(r.times(weights).dot(r)))
	scaled := mat.NewDense(n+d, d, nil)
	for j := range d {
		x = append(x, w.dot(g[j]))
		r = r.less(x[j], centred[j])
		norm := math.Sqrt(floatOf(g[j][j]))
		fit.x, fit.means, fit.norms = append(fit.x, floatOf(x[j])), append(fit.means, floatOf(means[j])), append(fit.norms, norm)
		for i := 0; i < n && norm > 0; i++ {
			scaled.Set(i, j, floatOf(centred[j][i])*math.Sqrt(floatOf(weights[i]))/norm)
			scaled.Set(n+j, j, math.Sqrt(p.ridge)/norm)
		}
	}
	fit.intercept, fit.residual = floatOf(new(big.Rat).Sub(means[d], x.dot(means))), math.Sqrt(floatOf(r.times(weights).dot(r)))
	var svd mat.SVD
	svd.Factorize(scaled, mat.SVDNone)
	fit.condition = 1
	if values := svd.Values(nil); rank > 0 {
		fit.condition = values[0] / values[rank-1]
	}
	return fit
}

func (want exactFit) suitsCholesky(intercept bool) bool {
	varying := slices.DeleteFunc(slices.Clone(want.norms), func(norm float64) bool { return norm == 0 })
	return want.condition < 1e4 && want.rank == len(varying) && (intercept || len(varying) == len(want.norms))
}

// errorOf returns the error in the slopes of the centred unit columns, and their norm.
func (want exactFit) errorOf(got *algos.Fit) (distance, norm float64) {
	for j, x := range want.x {
		distance, norm = math.Hypot(distance, (got.X.At(j, 0)-x)*want.norms[j]), math.Hypot(norm, x*want.norms[j])
	}
	return distance, norm
}

// check holds a fit to the digits that the centred, scaled problem allows, and a further relative error.
func (want exactFit) check(t *testing.T, what string, got *algos.Fit, slack float64) {
	t.Helper()
	distance, norm := want.errorOf(got)
	kappa, roundoff := want.condition, 200*0x1p-53+slack
	if want.yNorm > 0 {
		// Least norm in other units than these can magnify y, and so its rounding, by more than κ.
		kappa = max(kappa, norm/want.yNorm)
	}
	allowed := roundoff * kappa * (norm + want.yNorm + kappa*want.residual)
	if !got.Converged || !(distance <= allowed) {
		t.Fatalf("%s: x is %v, want %v: the error is %.2g, allowed %.2g; converged %t", what, got.X.RawMatrix().Data, want.x, distance, allowed, got.Converged)
	}
	if got.ForwardError < 1 && distance > 10*got.ForwardError*max(norm, 0x1p-16*want.yNorm) {
		t.Fatalf("%s: the relative error is %.2g, but its estimate is %.2g", what, distance/norm, got.ForwardError)
	}
	if math.Abs(got.Residual-want.residual) > 2*allowed && !got.Estimated {
		t.Fatalf("%s: the residual is %v, want %v", what, got.Residual, want.residual)
	}
	if got.Intercept == nil {
		return
	}
	reach := roundoff*math.Abs(want.yMean) + allowed/want.leadNorm
	for j, mean := range want.means {
		if want.norms[j] > 0 {
			reach += allowed / want.norms[j] * math.Abs(mean)
		} else if got.X.At(j, 0) != 0 {
			t.Fatalf("%s: constant column %d has the coefficient %g", what, j, got.X.At(j, 0))
		}
	}
	if math.Abs(got.Intercept[0]-want.intercept) > reach {
		t.Fatalf("%s: the intercept is %v, want %v", what, got.Intercept[0], want.intercept)
	}
}

// source gives the rows of p in blocks of the given height.
func (p table) source(height int) algos.Source {
	a, b := p.matrix(), mat.NewDense(len(p.y), 1, p.y)
	return func(_ context.Context, yield func(algos.Block) error) (err error) {
		for first := 0; first < len(p.y) && err == nil; first += height {
			end := min(first+height, len(p.y))
			block := algos.Block{A: a.Slice(first, end, 0, len(p.columns)), B: b.Slice(first, end, 0, 1)}
			if p.weights != nil {
				block.Weights = p.weights[first:end]
			}
			err = yield(block)
		}
		return err
	}
}

// eachFit solves p by every method that aims at full accuracy, in every form that holds
// it exactly, and streamed. It skips a Cholesky that rightly says it cannot.
func (p table) eachFit(t *testing.T, want exactFit, use func(what string, fit *algos.Fit)) {
	t.Helper()
	a, b := p.matrix(), mat.NewVecDense(len(p.y), p.y)
	forms := testutil.Forms(a)
	if !mat.Equal(a, testutil.Rounded(a)) {
		forms = slices.DeleteFunc(forms, func(f testutil.Form) bool { return f.Single })
	}
	for _, method := range []algos.Method{algos.Auto, algos.QR, algos.DirectSVD, algos.Cholesky, algos.SketchAndPrecondition} {
		opts := fitOptions{Method: method, Intercept: !p.noIntercept, Ridge: p.ridge}
		if rows := 4 * (len(p.columns) + 1); method == algos.SketchAndPrecondition && rows < len(p.y) {
			opts.Rows = rows
		}
		take := func(form string, fit *algos.Fit, err error) {
			if method == algos.Cholesky && errors.Is(err, randla.ErrIllConditioned) && !want.suitsCholesky(opts.Intercept) {
				return
			}
			if err != nil {
				t.Fatalf("%s, %s: %v", method, form, err)
			}
			use(fmt.Sprint(method, ", ", form), fit)
		}
		for _, height := range []int{1, 7} {
			fit, err := algos.StreamLeastSquares(t.Context(), p.source(height), opts)
			take(fmt.Sprint("blocks of ", height), fit, err)
		}
		opts.Weights = p.weights
		for _, form := range forms {
			fit, err := algos.LeastSquares(t.Context(), form.Matrix, b, opts)
			take(form.Name, fit, err)
		}
	}
}

// checkExact holds every fit of p to the exact one, and returns that.
func (p table) checkExact(t *testing.T) exactFit {
	t.Helper()
	want := p.exact()
	p.eachFit(t, want, func(what string, fit *algos.Fit) {
		want.check(t, what, fit, p.slack)
		if p.ridge == 0 && fit.Rank != want.rank {
			t.Fatalf("%s: the rank is %d, want %d", what, fit.Rank, want.rank)
		}
	})
	return want
}
