package algos_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// An exporter makes the columns that databases export.
type exporter struct {
	*rand.Rand
	n int
}

// between returns multiples of step, from first to first + count·step.
func (e exporter) between(first, step float64, count int) []float64 {
	return generate(e.n, func(int) float64 { return first + step*float64(e.IntN(count+1)) })
}

func (e exporter) sequence(first, step float64) []float64 {
	return generate(e.n, func(i int) float64 { return first + step*float64(i) })
}

func (e exporter) amounts(typical float64) []float64 {
	return generate(e.n, func(int) float64 { return math.Round(100*typical*math.Exp(e.NormFloat64())) / 100 })
}

// dummies returns a column for each level of a category.
func (e exporter) dummies(levels int) (columns [][]float64) {
	category := e.between(0, 1, levels-1)
	for level := range levels {
		columns = append(columns, derived(category, func(v float64) float64 { return 1 - min(1, math.Abs(v-float64(level))) }))
	}
	return columns
}

// table returns the regression of a noisy target that each of the columns moves alike.
func (e exporter) table(columns ...[]float64) table {
	p := table{columns: columns, y: e.amounts(1)}
	for _, column := range columns {
		span := 0.0
		for _, v := range column {
			span = max(span, math.Abs(v-column[0]))
		}
		for i := 0; i < e.n && span > 0; i++ {
			p.y[i] += 10 * (column[i] - column[0]) / span
		}
	}
	return p
}

func derived(x []float64, f func(float64) float64) []float64 {
	return generate(len(x), func(i int) float64 { return f(x[i]) })
}

func combined(x, y []float64, f func(x, y float64) float64) []float64 {
	return generate(len(x), func(i int) float64 { return f(x[i], y[i]) })
}

func replaced(x []float64, value float64, rows ...int) []float64 {
	for _, i := range rows {
		x[i] = value
	}
	return x
}

func sumOf(x, y float64) float64 { return x + y }

var exportedTables = map[string]func(e exporter) table{
	"nanosecond timestamps": func(e exporter) table { return e.table(e.between(1.7e18, 1<<20, 1e6), e.amounts(20)) },
	"start, end and duration": func(e exporter) table {
		start, duration := e.between(1.7e12, 1000, 1e5), e.between(0, 1, 5000)
		p := e.table(start, combined(start, duration, sumOf), duration)
		p.slack = 1e-10 // The null vector has five digits less on the duration.
		return p
	},
	"created and mostly equal updated": func(e exporter) table {
		created := e.between(1.7e9, 1, 1e7)
		return e.table(created, combined(created, replaced(make([]float64, e.n), 86400, 3, 17), sumOf))
	},
	"seconds beside milliseconds, penalized": func(e exporter) table {
		seconds := e.between(1.7e9, 1, 1e7)
		p := e.table(seconds, derived(seconds, func(v float64) float64 { return 1000 * v }), e.amounts(5))
		p.ridge = 1
		return p
	},
	"serial and snowflake keys": func(e exporter) table {
		return e.table(e.sequence(90000001, 1), e.between(1.2e18, 1<<22, 1e9), e.amounts(3))
	},
	"cubic in the year": func(e exporter) table {
		year := e.between(1990, 1, 35)
		return e.table(year, derived(year, func(v float64) float64 { return v * v }), derived(year, func(v float64) float64 { return v * v * v }))
	},
	"dates as digits, with their parts": func(e exporter) table {
		month, day := e.between(1, 1, 11), e.between(1, 1, 27)
		return e.table(combined(month, day, func(m, d float64) float64 { return 20240000 + 100*m + d }), month, day, e.between(2024, 0, 0))
	},
	"coordinates within one street": func(e exporter) table {
		return e.table(e.between(48.858370, 1e-6, 900), e.between(2.294481, 1e-6, 900))
	},
	"Julian days": func(e exporter) table { return e.table(e.sequence(2460310.5, 1.0/86400), e.amounts(1e-9)) },
	"two categories, fully coded": func(e exporter) table {
		return e.table(append(append(e.dummies(3), e.dummies(2)...), e.between(1.7e9, 60, 1e4))...)
	},
	"tenant, version and empty columns": func(e exporter) table {
		return e.table(e.between(4815162342, 0, 0), e.amounts(70), e.between(1.1, 0, 0), make([]float64, e.n))
	},
	"null stored as the epoch": func(e exporter) table { return e.table(replaced(e.between(1.7e12, 1, 1e4), 0, 0, 20), e.amounts(9)) },
	"null stored as the largest integer, without weight": func(e exporter) table {
		p := e.table(e.between(1.7e12, 1, 100), e.between(7, 0, 0))
		replaced(p.columns[0], math.MaxInt64, 0, 2, 20)
		replaced(p.columns[1], -9999, 0, 2, 20)
		p.weights = replaced(e.between(1, 1, 3), 0, 0, 2, 20)
		return p
	},
	"a flag that is set once": func(e exporter) table {
		return e.table(replaced(e.between(1, 0, 0), 0, 11), replaced(make([]float64, e.n), 1, 30), e.amounts(4))
	},
	"bytes, moles and probabilities": func(e exporter) table {
		return e.table(e.amounts(4e12), e.between(6e23, 1e19, 1e4), e.between(0, 1e-21, 1000))
	},
	"a meter reading as the target": func(e exporter) table {
		p := e.table(e.sequence(1.7e9, 900), e.between(-5, 0.5, 60))
		p.y = combined(p.y, e.sequence(8.1e13, 2), sumOf)
		return p
	},
	"a constant target": func(e exporter) table {
		p := e.table(e.sequence(1.7e12, 1), e.amounts(2))
		p.y = e.between(0.1, 0, 0)
		return p
	},
	"populations as weights": func(e exporter) table {
		p := e.table(append(e.dummies(2), e.between(1950, 1, 70), e.amounts(3e4))...)
		p.weights = generate(e.n, func(int) float64 { return math.Round(math.Pow(10, 9*e.Float64())) })
		return p
	},
	"fewer rows than columns": func(e exporter) table {
		e.n = 5
		created := e.between(1.7e15, 1, 1e9)
		return e.table(created, created, e.amounts(1e-6), e.between(1, 0, 0), e.between(0, 1, 9), e.between(0, 1, 9), e.amounts(50), e.amounts(1e9))
	},
	"one row, repeated by a join": func(e exporter) table { return e.table(e.between(1.7e12, 0, 0), e.between(19.99, 0, 0)) },
	"a single row": func(e exporter) table {
		e.n = 1
		return e.table(e.between(1.7e12, 0, 0), e.amounts(3))
	},
	"its own column of ones": func(e exporter) table {
		p := e.table(e.between(1, 0, 0), e.between(1.7e9, 1, 1e6), e.amounts(3))
		p.noIntercept = true
		return p
	},
}

func TestExportedTables(t *testing.T) {
	for name, export := range exportedTables {
		t.Run(name, func(t *testing.T) {
			for seed := range fewerIfShort(2, 1) {
				export(exporter{testutil.Rand(uint64(seed)), 40}).checkExact(t)
			}
		})
	}
}

// Each of these has a column that was computed from another, and rounded. The oracle gets
// the same table without that rounding, which it is given as a multiple.
func TestDependenceAtTheRoundingOfTheDataIsFound(t *testing.T) {
	e := exporter{testutil.Rand(1), 40}
	for name, c := range map[string]struct {
		source         []float64
		factor, offset float64
		single         bool
	}{
		"hours from seconds":           {e.between(1.7e9, 1, 1000), 1.0 / 3600, 0, false},
		"Julian days from seconds":     {e.between(1.7e9, 1, 1e5), 1.0 / 86400, 2440587.5, false},
		"kelvins from degrees":         {e.between(20, 0.01, 100), 1, 273.15, false},
		"kelvins from degrees, single": {e.between(20, 1.0/64, 400), 1, 273.15, true},
	} {
		t.Run(name, func(t *testing.T) {
			other := e.between(0, 0x1p-30, 1000)
			p := e.table(c.source, other)
			want := p.exact()
			converted := derived(c.source, func(v float64) float64 { return v*c.factor + c.offset })
			p.columns = append(p.columns, converted)
			forms, noise := mainForms(p.matrix())[:1], 1e-7
			if c.single {
				forms, noise = []testutil.Form{{Name: "Dense32", Matrix: singleOf(p.matrix())}}, 1e-4
			}
			for _, method := range []algos.Method{algos.Auto, algos.DirectSVD, algos.SketchAndPrecondition} {
				fit := mustFit(t, forms[0].Matrix, testutil.Column(p.y), fitOptions{Method: method, Intercept: true, Rows: 30})
				least := want.x[0] / (1 + c.factor*c.factor)
				for j, x := range []float64{least, want.x[1], c.factor * least} {
					wantBetween(t, "a coefficient, over the true one", fit.X.At(j, 0)/x, 1-noise, 1+noise)
				}
				if sets := []algos.Collinearity{{Columns: []int{0, 2}, Intercept: c.offset != 0}}; fit.Rank != 2 || !reflect.DeepEqual(fit.Collinear, sets) {
					t.Errorf("%s: the rank is %d, with the sets %v", method, fit.Rank, fit.Collinear)
				}
			}
		})
	}
}
