package sweep_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

type regression struct {
	input
	b       *mat.Dense
	weights []float64
	opts    algos.LeastSquaresOptions
}

// regression chooses a problem for one of the given methods.
func (t *trial) regression(isWeighted bool, methods ...algos.Method) regression {
	p := regression{input: t.general(1, false), opts: algos.LeastSquaresOptions{Method: pick(t, methods...), Intercept: t.oneIn(2), Seed: t.seed}}
	size, targets := max(frobenius(p)/math.Sqrt(float64(p.rows*p.cols)), 1e-300), pick(t, 1, 1, 1, 2)
	signal, noise, offset := pick(t, 1, 1, 1, 0.0), pick(t, 1, 1e-5, 0), pick(t, 0, 0, 100.0)
	t.note("%d targets with signal %g, noise %g and offset %g", targets, signal, noise, offset)
	fitted := testutil.Product(p, t.gaussian(p.cols, targets))
	p.b = filled(p.rows, targets, func(i, j int) float64 { return signal*fitted.At(i, j)/size + noise*t.random.NormFloat64() + offset })
	if isWeighted {
		p.weights = t.weights(p.rows)
	}
	switch penalty := pick(t, 0, 0, 0, 0, 1, 1e-4, 1e-12, -1); {
	case t.extreme:
	case penalty < 0:
		p.opts.AutoRidge = true
	case size > 1e-100:
		p.opts.Ridge = penalty * size * size
	}
	if p.opts.Method != algos.SketchAndSolve {
		p.opts.Tolerance = pick(t, 0, 0, 0, 0, 1e-6)
	}
	p.opts.Statistics = t.oneIn(4)
	p.opts.Robust = p.opts.Statistics && t.oneIn(2)
	return p
}

// noteOptions drops a choice of the penalty that the method cannot make.
func (t *trial) noteOptions(o *algos.LeastSquaresOptions, choosesRidge algos.Method) {
	o.AutoRidge = o.AutoRidge && slices.Contains([]algos.Method{algos.Auto, algos.QR, algos.DirectSVD, choosesRidge}, o.Method)
	t.note("method %s, intercept %t, ridge %g, AutoRidge %t, tolerance %g, statistics %t, kind %q", o.Method, o.Intercept, o.Ridge, o.AutoRidge, o.Tolerance, o.Statistics, o.Kind)
}

var directMethods = []algos.Method{algos.Auto, algos.Auto, algos.QR, algos.DirectSVD, algos.Cholesky, algos.SketchAndPrecondition, algos.SketchAndSolve}

func checkLeastSquares(t *trial) {
	p := t.regression(true, append(directMethods, algos.Iterative, algos.Iterative)...)
	p.opts.Weights, p.opts.Kind = p.weights, t.kind()
	t.noteOptions(&p.opts, algos.Iterative)
	fit, err := algos.LeastSquares(ctx, p.given, p.b, p.opts)
	t.checkFit(p, fit, err)
}

func checkStreamLeastSquares(t *trial) {
	p := t.regression(true, directMethods...)
	t.noteOptions(&p.opts, algos.SketchAndSolve)
	fit, err := algos.StreamLeastSquares(ctx, t.source(p.input, p.b, p.weights), p.opts)
	t.checkFit(p, fit, err)
}

func checkLeastSquaresFromSketch(t *trial) {
	p := t.regression(false, algos.SketchAndSolve)
	t.noteOptions(&p.opts, algos.SketchAndSolve)
	var both mat.Dense
	both.Augment(p.b, p)
	p.form = "dense"
	stream, err := sketch.NewStream(sketch.SparseSign, 10*p.cols+100, both.RawMatrix().Cols, t.seed)
	if t.failed(err) || t.failed(stream.Add(0, &both)) {
		return
	}
	fit, err := algos.LeastSquaresFromSketch(ctx, stream, []int{0, 1}[:p.b.RawMatrix().Cols], p.opts)
	t.checkFit(p, fit, err)
}

// centred returns W^½·(A − 1·meansᵀ). The means are zero without an intercept, and weights may be nil.
func centred(a mat.Matrix, weights []float64, intercept bool) (c columns, means vector) {
	c = columnsOf(a)
	w, ones, total := make(vector, len(c[0])), slices.Repeat(vector{of(1)}, len(c[0])), number{}
	for i := range w {
		if w[i] = of(1); weights != nil {
			w[i] = of(weights[i])
		}
		total = total.plus(w[i])
	}
	roots := make(vector, len(w))
	for i := range w {
		roots[i] = w[i].sqrt()
	}
	means = make(vector, len(c))
	for j, column := range c {
		if intercept { // Starting from a value of the column leaves a constant one exactly zero.
			start := column[slices.IndexFunc(w, func(v number) bool { return v.high > 0 })]
			column.add(start.negated(), ones)
			rest := column.dot(w).over(total)
			column.add(rest.negated(), ones)
			means[j] = start.plus(rest)
		}
		for i := range column {
			column[i] = column[i].times(roots[i])
		}
	}
	return c, means
}

// withPenalty returns [C; √ridge·I].
func (c columns) withPenalty(ridge float64) columns {
	d := c.clone()
	for j := range d {
		d[j] = append(d[j], make(vector, len(c))...)
		d[j][len(c[0])+j] = of(ridge).sqrt()
	}
	return d
}

// largestOffset returns the largest ratio of a column's mean to its spread.
func largestOffset(c columns, means vector, totalWeight float64) (offset float64) {
	for j, norm := range c.norms() {
		if norm > 0 {
			offset = max(offset, means[j].abs()*math.Sqrt(totalWeight)/norm)
		}
	}
	return offset
}

func totalWeight(weights []float64, rows int) float64 {
	if weights == nil {
		return float64(rows)
	}
	return floats.Sum(weights)
}

func (t *trial) checkFit(p regression, fit *algos.Fit, err error) {
	if p.opts.Method == algos.Cholesky && t.failed(err, randla.ErrIllConditioned) || t.failed(err) {
		return
	}
	t.note("got method %s, rank %d, ridge %g, converged %t, forward error %.2g, backward error %.2g", fit.Method, fit.Rank, fit.Ridge, fit.Converged, fit.ForwardError, fit.BackwardError)
	m, means := centred(p, p.weights, p.opts.Intercept)
	b, targetMeans := centred(p.b, p.weights, p.opts.Intercept)
	uncentred, _ := centred(p.b, p.weights, false)
	// Variation that is only the rounding of a large mean may be taken for none.
	dataRounding := 100 * p.roundoff() * largestOffset(m, means, totalWeight(p.weights, p.rows))
	values := m.withUnitColumns().singularValues()
	rank, isClear := clearRank(values, belowGap, max(aboveGap, dataRounding))
	isClear = isClear && dataRounding < 0.1
	if p.weights != nil && rank < p.cols { // A gap that only the weights make hides a direction that the data has.
		counted := slices.Clone(p.weights)
		for i, weight := range counted {
			counted[i] = indicator(weight > 0)
		}
		equal, _ := centred(p, counted, p.opts.Intercept)
		equalRank, isEqualClear := clearRank(equal.withUnitColumns().singularValues(), belowGap, aboveGap)
		isClear = isClear && (isEqualClear && equalRank <= rank || fit.Rank <= rank)
	}
	isIterative, isSketch := fit.Method == algos.Iterative, fit.Method == algos.SketchAndSolve
	if fit.Ridge == 0 && fit.Converged && (!isIterative || fit.Rank != -1 || rank == p.cols) {
		t.checkRank(fit.Rank, rank, isClear)
	}
	if !isClear && (fit.Ridge == 0 || dataRounding > aboveGap) {
		return // Another rank would have another solution.
	}

	system := m
	if fit.Ridge > 0 {
		system, rank = m.withPenalty(fit.Ridge), p.cols
	}
	f, norms := system.factor(rank), system.norms()
	var worst, residual, least, terms, interceptError float64
	for j, target := range b {
		x, want := columnsOf(fit.X)[j], f.solve(append(slices.Clone(target), make(vector, len(system[0])-p.rows)...))
		residual, least = math.Hypot(residual, m.residual(x, target)), math.Hypot(least, m.residual(want, target))
		if p.opts.Intercept { // The centred residual is that of the best intercept for these slopes.
			miss := x.dot(means).plus(of(fit.Intercept[j])).plus(targetMeans[j].negated())
			interceptError = math.Hypot(interceptError, miss.abs()*math.Sqrt(totalWeight(p.weights, p.rows)))
		}
		x.add(of(-1), want)
		for i, norm := range norms {
			terms += math.Abs(fit.X.At(i, j)) * (norm + means[i].abs()*math.Sqrt(totalWeight(p.weights, p.rows)))
			x[i], want[i] = x[i].times(of(norm)), want[i].times(of(norm))
		}
		worst = max(worst, x.norm().high/max(want.norm().high, 0x1p-16*uncentred[j].norm().high, 1e-300))
	}
	rounding := 1e-12 * (terms + floats.Norm(uncentred.norms(), 2))
	isCovered := fit.ForwardError >= 0.1 || worst <= 10*fit.ForwardError+1e-13
	if isSketch {
		t.expect(isCovered, "ForwardError of a sketch", 0.01, "the error is %g", worst)
		if fit.Converged && fit.Ridge == 0 {
			t.expect(residual <= least*math.Sqrt(1+10*fit.Excess)+rounding, "Excess", 0.01, "the residual is %g, the least %g, and Excess %g", residual, least, fit.Excess)
		}
	} else {
		t.require(isCovered, "ForwardError too small", "the error is %g", worst)
		isBest := fit.Ridge > 0 || residual <= least+rounding+p.opts.Tolerance*floats.Norm(uncentred.norms(), 2)
		t.verdict(fit.Converged, isBest && (p.opts.Tolerance == 0 || worst <= 1e3*p.opts.Tolerance), worst <= 1e-12, "the error is %g, the residual %g, and the least %g", worst, residual, least)
	}
	if fit.Estimated {
		t.expect(residual <= 2*fit.Residual+rounding && fit.Residual <= 2*residual+rounding || !fit.Converged, "estimated Residual", 0.001, "the residual is %g, and reported as %g", residual, fit.Residual)
	} else {
		actual := math.Hypot(residual, interceptError)
		t.require(math.Abs(fit.Residual-actual) <= rounding+1e3*p.opts.Tolerance*fit.Residual, "wrong Residual", "it is %g, and reported as %g", actual, fit.Residual)
	}
	if fit.Ridges != nil && !isSketch && !isIterative && p.rows <= 30 && p.cols <= 12 && isClear {
		t.checkLeaveOneOut(p, fit)
	}
	if fit.Statistics != nil && fit.Statistics[0].Absent == "" && rank == p.cols && least > 1e8*rounding && len(b) == 1 {
		t.checkStandardErrors(p, fit.Statistics[0], f, least)
	}
}

// checkLeaveOneOut fits the chosen penalty again without each row.
func (t *trial) checkLeaveOneOut(p regression, fit *algos.Fit) {
	weights := p.weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, p.rows)
	}
	var norm float64
	for i, weight := range weights {
		others := slices.Clone(weights)
		if others[i] = 0; slices.Max(others) == 0 {
			return
		}
		m, means := centred(p, others, p.opts.Intercept)
		b, bMeans := centred(p.b, others, p.opts.Intercept)
		f, row := m.withPenalty(fit.Ridge).factor(p.cols), columnsOf(p.RowView(i))[0]
		row.add(of(-1), means)
		for j, target := range b {
			miss := row.dot(f.solve(append(target, make(vector, p.cols)...))).plus(bMeans[j]).minus(of(p.b.At(i, j)))
			norm = math.Hypot(norm, math.Sqrt(weight)*miss.high)
		}
	}
	want := norm / math.Sqrt(floats.Sum(weights)*float64(p.b.RawMatrix().Cols))
	got := fit.RidgeErrors[slices.Index(fit.Ridges, fit.Ridge)]
	isBeyondRounding := want > 1e12*frobenius(p.b) // The leverage of some row is then 1 to every digit.
	if math.IsInf(got, 1) {                        // The fit says that it does not know.
		t.expect(want > 1e6*frobenius(p.b), falseAlarms, falseAlarmRate, "the unknown leave-one-out error is %g", want)
		return
	}
	t.require(isBeyondRounding || math.Abs(got-want) <= 0.01*want+1e-6*frobenius(p.b), "wrong RidgeErrors", "the error is %g, and reported as %g", want, got)
}

// checkStandardErrors compares them with σ times the norms of the rows of R⁻¹.
func (t *trial) checkStandardErrors(p regression, s algos.Statistics, f factorization, residual float64) {
	if p.opts.Robust {
		return
	}
	var inverse columns
	for _, q := range f.q {
		inverse = append(inverse, f.solve(q))
	}
	for j, norm := range inverse.transposed().norms() {
		got, want := s.Coefficients[j].StandardError, norm*residual/math.Sqrt(float64(s.DegreesOfFreedom))
		t.require(math.Abs(got-want) <= 1e-4*want, "wrong StandardError", "that of column %d is %g, and reported as %g", j, want, got)
	}
}
