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

// A Rotation is a random orthogonal d×d matrix Q that is applied in O(d log d) operations, without padding. It
// preserves lengths and angles, and spreads the energy of a vector evenly over the coordinates, as quantizers require.
//
// Results are bitwise identical on every back end and architecture, at every thread count and in every release,
// except for the sign and payload of a NaN. The float32 and float64 methods apply the same Q, and agree up to
// rounding. Input values are not checked, so a NaN or an infinity spreads through the result.
//
// A Rotation is immutable, and safe for concurrent use. Its tables take at most 96 bytes per coordinate, or more if
// d is below 64.
//
// # Definition
//
// Let p be the largest power of two not exceeding d. The head of a vector x is its first p coordinates, and the tail
// is its last p. Q is a sequence of rounds, each with these steps:
//
//  1. Give the head random signs, and apply the orthonormal Walsh-Hadamard transform to it.
//  2. Unless d = p, do the same to the tail.
//  3. For each i < d − p, replace a = x[i] and b = x[i+p] with (a+b)/√2 and (a−b)/√2. This moves energy between the
//     head and the tail, which barely overlap when d is just below a power of two.
//
// If d is below 64, signs and sums alone reach too few directions. Step 3 then instead pairs the first ⌊d/2⌋
// coordinates with the last ⌊d/2⌋, in order, and replaces each pair with a·cos θ + b·sin θ and a·sin θ − b·cos θ,
// for an independent random angle θ.
//
// The number of rounds is:
//
//   - 6 if d is below 64.
//   - 4 if d is a power of two and at least 64, because each round then has only one transform.
//   - 3 for any other d below 2048, because two rounds leave the energy of a sparse vector uneven.
//   - 4 for any other d above 2048, because three rounds leave a small imbalance that shows in long sums of
//     coordinates.
//
// # Distribution
//
// Q is not uniformly distributed over the orthogonal matrices, and its determinant may be 1 or −1. It is tested
// against a uniform rotation on one-hot, constant, half-zero and Hadamard inputs, by comparing the largest entry, the
// kurtosis, the energy in each half and block, and the inner products of sign-quantized vectors. Two small
// differences remain. If d is a power of two and at least 64, such inputs give values on a fine grid, so a few of the
// values are zero. If d is one less than a power of two, the energy in each half varies slightly more between seeds.
//
// The random number generator is not cryptographic, so do not use a Rotation to conceal vectors.
type Rotation struct {
	dim    int
	seed   uint64
	single rotor[float32]
	double rotor[float64]
}

// maxRotationDim keeps the tables of a Rotation under a gigabyte.
const maxRotationDim = 1 << 23

// NewRotation returns the rotation of vectors of length dim that the seed determines. dim must be from 1 to 2²³.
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

// Apply computes dst = Q·x without allocating. Both slices must have length Dim. dst may be x itself, but any other
// overlap returns randla.ErrOverlap.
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

// ApplyRows computes dst = A·Qᵀ, which rotates each row of A, on several threads.
//
// dst must be a *matrix.Dense32 or a *mat.Dense, and each of its rows is bitwise identical to the result of Apply or
// Apply64, respectively. It is resized if it is empty, and left unchanged if the call fails. dst may be a itself, but
// any other overlap returns randla.ErrOverlap.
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
