package sketch

import (
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
)

// rotationPartElements is how much of a matrix one thread rotates at a time. It trades
// balance against the cost of handing out parts.
const rotationPartElements = 1 << 15

// A Rotation is a random orthogonal dim×dim matrix Q, which is applied in
// O(dim·log dim) operations. It keeps lengths and angles, and spreads any vector
// evenly over the coordinates, as quantizers need. Its determinant is 1 or −1.
//
// Its results have the same bits on every back end and architecture, at every
// thread count and in every release. Only the sign and payload of a NaN may
// differ. It is immutable, and safe to share between goroutines.
type Rotation struct {
	dim    int
	seed   uint64
	single rotor[float32]
	double rotor[float64]
}

// maxRotationDim keeps the tables of a Rotation under a gigabyte.
const maxRotationDim = 1 << 23

// NewRotation returns the rotation that a seed gives to vectors of length dim,
// which is any number from 1 to 2²³.
func NewRotation(dim int, seed uint64) (_ *Rotation, err error) {
	defer abort.Recover(&err)
	if dim < 1 || dim > maxRotationDim {
		return nil, errs.New(errs.ErrArgument, "sketch: the dimension of a rotation is %d, want 1 to %d", dim, maxRotationDim)
	}
	if err := memory.CheckEstimate("sketch: the tables of the rotation", rotorBytes(dim)); err != nil {
		return nil, err
	}
	return &Rotation{dim, seed, newRotor[float32](dim, seed), newRotor[float64](dim, seed)}, nil
}

// Dim returns the length of the vectors that r rotates.
func (r *Rotation) Dim() int {
	if r == nil {
		return 0
	}
	return r.dim
}

// Apply computes dst = Q·x. Both have length Dim. dst may be x, but must not
// overlap it otherwise. It allocates nothing.
func (r *Rotation) Apply(dst, x []float32) error {
	if !rotatable(r, dst, x) {
		return r.refusal(len(dst), len(x))
	}
	r.single.apply(dst, x)
	return nil
}

// Invert computes dst = Qᵀ·x, which undoes Apply up to rounding. It takes the
// same arguments.
func (r *Rotation) Invert(dst, x []float32) error {
	if !rotatable(r, dst, x) {
		return r.refusal(len(dst), len(x))
	}
	r.single.invert(dst, x)
	return nil
}

// Apply64 is Apply in float64.
func (r *Rotation) Apply64(dst, x []float64) error {
	if !rotatable(r, dst, x) {
		return r.refusal(len(dst), len(x))
	}
	r.double.apply(dst, x)
	return nil
}

// Invert64 is Invert in float64.
func (r *Rotation) Invert64(dst, x []float64) error {
	if !rotatable(r, dst, x) {
		return r.refusal(len(dst), len(x))
	}
	r.double.invert(dst, x)
	return nil
}

func rotatable[E kernel.Float](r *Rotation, dst, x []E) bool {
	return len(x) > 0 && len(x) == r.Dim() && len(dst) == len(x) &&
		(&dst[0] == &x[0] || !kernel.Overlap(dense.RowVector(dst), dense.RowVector(x)))
}

var errNoRotation = errs.New(errs.ErrEmpty, "sketch: the rotation is nil or zero: make one with NewRotation")

// refusal says why vectors of these lengths were not rotatable.
func (r *Rotation) refusal(dst, x int) error {
	switch {
	case r.Dim() == 0:
		return errNoRotation
	case dst != r.dim || x != r.dim:
		return errs.New(errs.ErrShape, "sketch: dst and x have lengths %d and %d, but the rotation has dimension %d", dst, x, r.dim)
	}
	return errs.New(errs.ErrOverlap, "sketch: dst shares memory with x, but is not x")
}

// ApplyRows rotates each row of A, on several threads: dst = A·Qᵀ.
//
// dst is a *matrix.Dense32 or a *mat.Dense, and each of its rows has the bits
// that Apply or Apply64 gives. It is resized if it is empty, and left as it was
// if the call fails. It may be a, but must not overlap it otherwise.
func (r *Rotation) ApplyRows(dst mat.Mutable, a mat.Matrix) error {
	if r.Dim() == 0 {
		return errNoRotation
	}
	return r.rows(dst, a, r.single.apply, r.double.apply)
}

// InvertRows computes dst = A·Q, which undoes ApplyRows up to rounding. It takes
// the same arguments.
func (r *Rotation) InvertRows(dst mat.Mutable, a mat.Matrix) error {
	if r.Dim() == 0 {
		return errNoRotation
	}
	return r.rows(dst, a, r.single.invert, r.double.invert)
}

func (r *Rotation) rows(dst mat.Mutable, in mat.Matrix, single func(dst, x []float32), double func(dst, x []float64)) (err error) {
	defer abort.Recover(&err)
	target, err := operand.TargetOf("sketch: dst", dst)
	if err != nil {
		return err
	}
	a, err := operand.Of("sketch: the input", in)
	switch {
	case err != nil:
		return err
	case a.Cols != r.dim:
		return errs.New(errs.ErrShape, "sketch: the input is %d×%d, but the rotation needs %d columns", a.Rows, a.Cols, r.dim)
	case target.Single:
		return rotateRows(target, a, single)
	}
	return rotateRows(target, a, double)
}

func rotateRows[E kernel.Float](target operand.Target, a operand.Matrix, rotate func(dst, x []E)) error {
	src, direct := operand.Stored[E](a)
	direct = direct && !a.Trans
	apart := []operand.Matrix{a}
	if dst := operand.Storage[E](target); direct && !dst.Empty() && &dst.Data[0] == &src.Data[0] && dst.Stride == src.Stride {
		apart = nil
	}
	return target.Fill(a.Rows, a.Cols, func() {
		dst, src := operand.Storage[E](target), src
		if !direct {
			src = dst
		}
		parallel.Sweep(a.Rows, a.Cols, max(1, rotationPartElements/a.Cols), func(from, to int) {
			if !direct {
				operand.Read(dst.RowRange(from, to), a, from, 0)
			}
			for i := from; i < to; i++ {
				rotate(dst.Row(i), src.Row(i))
			}
		})
	}, apart...)
}
