// The double-shift QR algorithm of Francis for a Hessenberg matrix. It makes the choices of LAPACK's
// xLAHQR, and so finds the eigenvalues in gonum's order. It keeps the Schur vectors in rows, where a
// reflection is one call of a kernel.

package spectral

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/small"
)

// A francis is the state of the iteration.
type francis struct {
	k      *kernel.Set[float64]
	h      matrix
	z      matrix // the transpose of the vectors, or empty if only the eigenvalues are wanted
	re, im []float64
}

func (f *francis) at(i, j int) float64   { return f.h.Data[i*f.h.Stride+j] }
func (f *francis) size(i, j int) float64 { return math.Abs(f.at(i, j)) }

// run finds the eigenvalues in rows lo to hi. It returns 0, or after a failure to converge the index
// from which they are valid.
func (f *francis) run(lo, hi int) (first int) {
	patience, floor := 30*max(10, hi-lo+1), float64(hi-lo+1)*0x1p-970
	for top, bottom, sweeps := lo, hi, 0; bottom >= lo; {
		top = f.split(top, bottom, lo, hi, floor)
		switch {
		case top == bottom:
			f.re[top], f.im[top] = f.at(top, top), 0
		case top == bottom-1:
			f.standardize(top)
		case sweeps > patience:
			return bottom + 1
		default:
			sweeps++
			f.sweep(top, bottom, f.shift(top, bottom, sweeps))
			continue
		}
		top, bottom, sweeps = lo, top-1, 0
	}
	return 0
}

// split returns the first row, from top on, of the unreduced block that ends in row bottom. The test is
// that of Ahues and Tisseur, which keeps the small eigenvalues of a graded matrix.
func (f *francis) split(top, bottom, lo, hi int, floor float64) int {
	const precision = 2 * roundoff
	for i := bottom; i > top; i-- {
		below, beside := f.size(i, i-1), f.size(i-1, i-1)+f.size(i, i)
		if beside == 0 && i-2 >= lo {
			beside = f.size(i-1, i-2)
		}
		if f.at(i-1, i-1) == 0 && f.at(i, i) == 0 && i < hi {
			beside += f.size(i+1, i)
		}
		isNegligible := below <= floor
		if !isNegligible && below <= precision*beside {
			above, last, gap := f.size(i-1, i), f.size(i, i), math.Abs(f.at(i-1, i-1)-f.at(i, i))
			unit := max(below, above) + max(last, gap)
			isNegligible = max(below, above)/unit*min(below, above) <= max(floor, max(last, gap)/unit*min(last, gap)*precision)
		}
		if isNegligible {
			f.h.Set(i, i-1, 0)
			return i
		}
	}
	return top
}

// shift returns one of a conjugate pair of shifts, or a real one that is taken twice.
func (f *francis) shift(top, bottom, sweeps int) complex128 {
	a, b, c, d := f.at(bottom-1, bottom-1), f.at(bottom-1, bottom), f.at(bottom, bottom-1), f.at(bottom, bottom)
	if sweeps%10 == 0 { // Wilkinson's exceptional shifts, from each end in turn, break a cycle.
		c, a = f.size(top+1, top)+f.size(top+2, top+1), f.at(top, top)
		if sweeps%20 == 0 {
			c, a = f.size(bottom, bottom-1)+f.size(bottom-1, bottom-2), d
		}
		a += 0.75 * c
		b, d = -0.4375*c, a
	}
	unit := math.Abs(a) + math.Abs(b) + math.Abs(c) + math.Abs(d)
	if unit == 0 {
		return 0
	}
	a, b, c, d = a/unit, b/unit, c/unit, d/unit
	mean := (a + d) / 2
	determinant := (a-mean)*(d-mean) - b*c
	root := math.Sqrt(math.Abs(determinant))
	switch {
	case determinant >= 0:
		return complex(mean*unit, root*unit)
	case math.Abs(mean+root-d) <= math.Abs(mean-root-d):
		return complex((mean+root)*unit, 0)
	}
	return complex((mean-root)*unit, 0)
}

// start returns the last row at which a sweep can start, because the elements before it are small,
// and the direction of the first column of the shifted square there.
func (f *francis) start(top, bottom int, shift complex128) (row int, v [3]float64) {
	re, im := real(shift), imag(shift)
	for row = bottom - 2; ; row-- {
		first, second := f.at(row, row), f.at(row+1, row+1)
		scale := 1 / (math.Abs(first-re) + im + f.size(row+1, row))
		below := f.at(row+1, row) * scale
		v = [3]float64{below*f.at(row, row+1) + (first-re)*((first-re)*scale) + im*scale*im, below * (first + second - re - re), below * f.at(row+2, row+1)}
		length := math.Abs(v[0]) + math.Abs(v[1]) + math.Abs(v[2])
		fill, lead := (math.Abs(v[1])+math.Abs(v[2]))/length, math.Abs(v[0])/length
		if row == top || f.size(row, row-1)*fill <= 2*roundoff*lead*(f.size(row-1, row-1)+math.Abs(first)+math.Abs(second)) {
			return row, [3]float64{v[0] / length, v[1] / length, v[2] / length}
		}
	}
}

// sweep chases a bulge through the block in rows top to bottom.
func (f *francis) sweep(top, bottom int, shift complex128) {
	h, stride, firstRow, endCol := f.h.Data, f.h.Stride, top, bottom+1
	if !f.z.Empty() {
		firstRow, endCol = 0, f.h.Cols
	}
	start, v := f.start(top, bottom, shift)
	for i := start; i < bottom; i++ {
		length, bulge := min(3, bottom-i+1), i*stride+i-1
		var tau, v1, v2 float64
		if i > start {
			v = [3]float64{h[bulge], h[bulge+stride], 0}
			if h[bulge+stride] = 0; length == 3 {
				v[2], h[bulge+2*stride] = h[bulge+2*stride], 0
			}
		}
		v[0], tau, v1, v2 = f.reflector(v[0], v[1], v[2])
		if i > start {
			h[bulge] = v[0]
		} else if start > top {
			h[bulge] *= 1 - tau
		}
		if length == 2 {
			f.reflectPair(i, firstRow, endCol, v1, tau)
			continue
		}
		f.k.ReflectThree(h[i*stride+i:], stride, endCol-i, v1, v2, tau)
		if !f.z.Empty() {
			f.k.ReflectThree(f.z.Data[i*f.z.Stride:], f.z.Stride, f.z.Cols, v1, v2, tau)
		}
		t1, t2 := tau*v1, tau*v2
		// The last rows go first, because the next reflector waits for them.
		for p := min(i+3, bottom)*stride + i; p >= firstRow*stride; p -= stride {
			x := (*[3]float64)(h[p:])
			sum := x[0] + v1*x[1] + v2*x[2]
			x[0], x[1], x[2] = x[0]-sum*tau, x[1]-sum*t1, x[2]-sum*t2
		}
	}
}

// reflector is [small.Reflector] for three numbers.
func (f *francis) reflector(alpha, x, y float64) (beta, tau, v1, v2 float64) {
	squares := x*x + y*y
	if total := alpha*alpha + squares; 0x1p-900 < squares && total < 0x1p900 {
		beta = -math.Copysign(math.Sqrt(total), alpha)
		scale := 1 / (alpha - beta)
		return beta, (beta - alpha) / beta, x * scale, y * scale
	}
	buffer := scratch.Get[float64](2)
	defer buffer.Release()
	buffer.Data[0], buffer.Data[1] = x, y
	beta, tau = small.Reflector(alpha, buffer.Data, 1, 2)
	return beta, tau, buffer.Data[0], buffer.Data[1]
}

// eachPair calls change with the elements that a transformation of rows and columns i and i+1 combines:
// those of the rows from column from to before endCol, of the columns from firstRow to before endRow,
// and of the vectors.
func (f *francis) eachPair(i, from, endCol, firstRow, endRow int, change func(x, y float64) (float64, float64)) {
	along := func(data []float64, p, apart, step, count int) {
		for ; count > 0; p, count = p+step, count-1 {
			data[p], data[p+apart] = change(data[p], data[p+apart])
		}
	}
	along(f.h.Data, i*f.h.Stride+from, f.h.Stride, 1, endCol-from)
	along(f.h.Data, firstRow*f.h.Stride+i, 1, f.h.Stride, endRow-firstRow)
	along(f.z.Data, i*f.z.Stride, f.z.Stride, 1, f.z.Cols)
}

// reflectPair ends a sweep, with a reflector of length two.
func (f *francis) reflectPair(i, firstRow, endCol int, v, tau float64) {
	f.eachPair(i, i, endCol, firstRow, i+2, func(x, y float64) (float64, float64) {
		sum := x + v*y
		return x - sum*tau, y - sum*(tau*v)
	})
}

// standardize brings the block in rows i and i+1 to Schur form.
func (f *francis) standardize(i int) {
	var cos, sin float64
	x, y := f.h.Row(i)[i:], f.h.Row(i + 1)[i:]
	x[0], x[1], y[0], y[1], f.re[i], f.im[i], f.re[i+1], f.im[i+1], cos, sin = gonum.Implementation{}.Dlanv2(x[0], x[1], y[0], y[1])
	if !f.z.Empty() {
		f.eachPair(i, i+2, f.h.Cols, 0, i, func(x, y float64) (float64, float64) { return cos*x + sin*y, cos*y - sin*x })
	}
}
