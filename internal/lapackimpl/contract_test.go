package lapackimpl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/testutil"
)

// routines lists the arguments of each routine that is replaced. Sizes are m, n and k, and
// "A:mn" is an m×n matrix with its stride, in which p stands for min(m, n), M for max(m, n),
// and q for the order of Q. A "T" is safe to solve with, and a "V" holds reflectors.
var routines = map[string]string{
	"Dgetrf": "m n A:mn swaps:p",
	"Dgetrs": "trans n k T:nn swaps:n A:nk",
	"Dgetri": "n T:nn swaps:n work",
	"Dgecon": "sum n T:nn norm x:w ints:n",
	"Dpotrf": "uplo n T:nn",
	"Dpotrs": "uplo n k T:nn A:nk",
	"Dpotri": "uplo n T:nn",
	"Dpocon": "uplo n T:nn norm x:w ints:n",
	"Dtrtri": "uplo diag n T:nn",
	"Dtrtrs": "uplo trans diag n k T:nn A:nk",
	"Dtrcon": "sum uplo diag n T:nn x:w ints:n",
	"Dlange": "kind m n A:mn x:w",
	"Dlansy": "kind uplo n A:nn x:w",
	"Dlantr": "kind uplo diag m n A:mn x:w",
	"Dgeqrf": "m n A:mn x:p work",
	"Dgelqf": "m n A:mn x:p work",
	"Dgeqp3": "m n A:mn marks:n x:p work",
	"Dorgqr": "m n k V:mn x:k work",
	"Dorglq": "m n k V:mn x:k work",
	"Dormqr": "side trans m n k V:qk x:k A:mn work",
	"Dormlq": "side trans m n k V:kq x:k A:mn work",
	"Dgels":  "trans m n k T:mn A:Mk work",
	"Dsyev":  "eigen uplo n S:nn x:n work",
	"Dgesvd": "svd svd m n S:mn x:p S:mm S:nn work",
	"Dgeev":  "left right n S:nn S:n S:n S:nn S:nn work",
}

// A call is random arguments. Now and then one of them is bad.
type call struct {
	*rand.Rand
	sizes    map[byte]int
	args     []reflect.Value
	compared []int // the arguments whose contents are unique afterwards
}

func (c *call) slip() bool { return c.IntN(40) == 0 }

// length returns n, or now and then one more or less.
func (c *call) length(n int) int {
	if c.slip() {
		n += 2*c.IntN(2) - 1
	}
	return max(0, n)
}

func add[T any](c *call, value T) { c.args = append(c.args, reflect.ValueOf(value)) }

func choose[T ~byte](c *call, options ...T) T {
	value := options[c.IntN(len(options))]
	if c.slip() {
		value = '?'
	}
	add(c, value)
	return value
}

func (c *call) floats(n int, scale float64, compared bool) []float64 {
	x := make([]float64, c.length(n))
	for i := range x {
		x[i] = scale * (c.Float64() - 0.3)
	}
	if compared {
		c.compared = append(c.compared, len(c.args))
	}
	add(c, x)
	return x
}

func (c *call) matrix(kind string, rows, cols int) {
	stride := c.length(max(1, cols) + c.IntN(2)*3)
	scale := 1.0
	if kind == "T" || kind == "V" {
		scale = 1 / float64(1+rows+cols)
	}
	x := c.floats(max(0, (rows-1)*stride+cols), scale, kind != "S")
	for i := 0; kind == "T" && i < min(rows, cols) && i*stride+i < len(x); i++ {
		x[i*stride+i]++
	}
	add(c, stride)
}

func (c *call) ints(n int, value func(i int) int, compared bool) {
	x := make([]int, c.length(n))
	for i := range x {
		x[i] = value(i)
	}
	if compared {
		c.compared = append(c.compared, len(c.args))
	}
	add(c, x)
}

func (c *call) argument(spec string) {
	kind, shape, _ := strings.Cut(spec, ":")
	m, n, size := c.sizes['m'], c.sizes['n'], 0
	if shape != "" {
		size = c.sizes[shape[0]]
	}
	switch kind {
	case "m", "n", "k":
		add(c, c.sizes[kind[0]])
	case "trans":
		choose(c, blas.NoTrans, blas.Trans, blas.ConjTrans)
	case "uplo":
		choose(c, blas.Upper, blas.Lower)
	case "diag":
		choose(c, blas.Unit, blas.NonUnit)
	case "side":
		if choose(c, blas.Left, blas.Right) == blas.Left {
			c.sizes['q'] = m
		}
	case "sum":
		choose(c, lapack.MaxRowSum, lapack.MaxColumnSum)
	case "kind":
		choose(c, lapack.MaxRowSum, lapack.MaxColumnSum, lapack.MaxAbs, lapack.Frobenius)
	case "eigen":
		choose(c, lapack.EVNone, lapack.EVCompute)
	case "svd":
		choose(c, lapack.SVDNone, lapack.SVDStore, lapack.SVDAll)
	case "left":
		choose(c, lapack.LeftEVNone, lapack.LeftEVCompute)
	case "right":
		choose(c, lapack.RightEVNone, lapack.RightEVCompute)
	case "norm":
		add(c, []float64{1, 2, 3, 0, -1, math.Inf(1)}[c.IntN(6)])
	case "swaps":
		c.ints(size, func(i int) int { return i + c.IntN(max(1, size-i)) }, true)
	case "marks":
		c.ints(size, func(int) int { return c.IntN(8)/7 - 1 }, true)
	case "ints":
		c.ints(size, func(int) int { return 0 }, false)
	case "work":
		// From too little to plenty, or a query.
		lwork := []int{-1, m, n, 3*n - 1, 3*n + 1, 4 * n, 3*min(m, n) + max(m, n), 5 * min(m, n), 200 * (m + n + 1)}[c.IntN(9)]
		c.floats(max(1, lwork), 1, false)
		add(c, lwork)
	default:
		if len(shape) == 2 {
			c.matrix(kind, size, c.sizes[shape[1]])
		} else {
			c.floats(size, 1, kind == "x" && shape != "w")
		}
	}
}

func newCall(spec string, seed uint64) *call {
	c := &call{Rand: rand.New(rand.NewPCG(seed, 1)), sizes: map[byte]int{}}
	most := []int{4, 4, 20, 90}[c.IntN(4)]
	for _, name := range []byte("mnk") {
		if c.sizes[name] = c.IntN(most); c.slip() {
			c.sizes[name] = -1
		}
	}
	m, n := c.sizes['m'], c.sizes['n']
	c.sizes['p'], c.sizes['M'], c.sizes['q'], c.sizes['w'] = min(m, n), max(m, n), n, 4*n
	for argument := range strings.FieldsSeq(spec) {
		c.argument(argument)
	}
	return c
}

func (c *call) on(impl lapack.Float64, name string) (results []reflect.Value, panicked string) {
	defer func() {
		if r := recover(); r != nil {
			panicked = fmt.Sprint(r)
		}
	}()
	return reflect.ValueOf(impl).MethodByName(name).Call(c.args), ""
}

func sameValues(got, want reflect.Value) bool {
	switch want := want.Interface().(type) {
	case float64:
		return scalar.EqualWithinAbsOrRel(got.Float(), want, 1e-10, 1e-10)
	case []float64:
		got, _ := got.Interface().([]float64)
		return floats.EqualApprox(got, want, 1e-10)
	}
	return reflect.DeepEqual(got.Interface(), want.Interface())
}

// Every element is compared, so this also covers the other triangle and the gaps between rows.
func TestSameResultsAndPanicsAsGonum(t *testing.T) {
	trials := uint64(600)
	if testutil.Brief() {
		trials = 60
	}
	for name, spec := range routines {
		var valid, invalid int
		for seed := range trials {
			want := newCall(spec, seed)
			wantResults, wantPanic := want.on(gonum.Implementation{}, name)
			if strings.HasPrefix(wantPanic, "runtime error") {
				continue // A fault of gonum's, not a check.
			}
			if wantPanic == "" {
				valid++
			} else {
				invalid++
			}
			for _, impl := range []Implementation{{}, Eager()} {
				got := newCall(spec, seed)
				results, panicked := got.on(impl, name)
				if panicked != wantPanic {
					t.Fatalf("%s, seed %d, %v: panic %q, want %q", name, seed, impl, panicked, wantPanic)
				}
				for i := range results {
					if !sameValues(results[i], wantResults[i]) {
						t.Fatalf("%s, seed %d, %v: returned %v, want %v", name, seed, impl, results[i], wantResults[i])
					}
				}
				for _, i := range want.compared {
					if panicked == "" && !sameValues(got.args[i], want.args[i]) {
						t.Fatalf("%s, seed %d, %v: argument %d differs", name, seed, impl, i)
					}
				}
			}
		}
		if valid == 0 || invalid == 0 {
			t.Errorf("%s had %d valid calls and %d bad ones", name, valid, invalid)
		}
	}
}
