package algos

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/pairwise"
)

// A KernelKind is a family of kernel functions.
type KernelKind string

// The built-in kernels. GaussianKernel and LaplaceKernel are scikit-learn's rbf and laplacian. The Gaussian kernel is
// the fastest. For low-dimensional points, an entry takes several times as long with a Matérn kernel, or with a
// Gaussian kernel that is much narrower than the spread of the points.
const (
	GaussianKernel KernelKind = pairwise.Gaussian // exp(−γ‖x − y‖₂²)
	LaplaceKernel  KernelKind = pairwise.Laplace  // exp(−γ‖x − y‖₁)
	// MaternKernel has the length scale 1/γ. With z = γ·√(2ν)·‖x − y‖₂ it is exp(−z) times
	// 1, 1 + z or 1 + z + z²/3, for ν = 0.5, 1.5 or 2.5.
	MaternKernel     KernelKind = pairwise.Matern
	PolynomialKernel KernelKind = pairwise.Polynomial // (γ·xᵀy + Offset)^Degree
)

// A Kernel is a positive semidefinite function of two points. The zero value is a Gaussian kernel.
type Kernel struct {
	Kind KernelKind
	// Gamma is γ. Zero means 1/d, for points of dimension d.
	Gamma float64
	// Nu is the smoothness ν of a Matérn kernel: 0.5, 1.5 or 2.5. Zero means 1.5.
	Nu float64
	// Degree and Offset are the parameters of a polynomial kernel. A zero Degree means 3.
	Degree int
	Offset float64
	// Func, if not nil, is a custom kernel, and the other fields must be zero. It must be symmetric and safe for
	// concurrent use, and must not modify or retain its arguments.
	Func func(x, y []float64) float64
}

// resolve checks k, and fills in its defaults for points of d coordinates.
func (k Kernel) resolve(d int) (Kernel, error) {
	switch unused := k.Nu != 0 && k.Kind != MaternKernel || (k.Degree != 0 || k.Offset != 0) && k.Kind != PolynomialKernel; {
	case k.Func != nil && (k.Kind != "" || k.Gamma != 0 || unused):
		return k, call.BadOption("a kernel with a Func takes no other field")
	case k.Func != nil:
		return k, nil
	case unused:
		return k, call.BadOption("only a Matérn kernel takes Nu, and only a polynomial one Degree and Offset")
	case !call.InRange(k.Gamma, 0, math.MaxFloat64/2) || !call.InRange(k.Offset, 0, math.MaxFloat64) || k.Degree < 0 || k.Degree > math.MaxInt32:
		return k, call.BadOption("Gamma, Offset and Degree are %v, %v and %d, want finite numbers that are not negative", k.Gamma, k.Offset, k.Degree)
	}
	switch k.Kind, k.Gamma = cmp.Or(k.Kind, GaussianKernel), cmp.Or(k.Gamma, 1/float64(d)); k.Kind {
	case GaussianKernel, LaplaceKernel:
	case MaternKernel:
		if k.Nu = cmp.Or(k.Nu, 1.5); k.Nu != 0.5 && k.Nu != 1.5 && k.Nu != 2.5 {
			return k, call.BadOption("Nu is %v, want 0.5, 1.5 or 2.5", k.Nu)
		}
	case PolynomialKernel:
		k.Degree = cmp.Or(k.Degree, 3)
	default:
		return k, call.BadOption("unknown kernel %q: the kinds are gaussian, laplace, matern and polynomial", k.Kind)
	}
	return k, nil
}

// pointsOf prepares the rows of x, which errors call by the given name, and resolves k for them.
func (k Kernel) pointsOf(name string, x mat.Matrix) (_ *pairwise.Points, _ Kernel, err error) {
	defer abort.Recover(&err)
	op, err := operand.Watch(context.Background(), name, x)
	if err == nil {
		k, err = k.resolve(op.Cols)
	}
	if err == nil {
		op, err = withRowAccess(op)
	}
	if err == nil {
		values := linop.ShiftMemory(linop.Of(op)) + float64(op.Rows)
		if !op.IsSparse() || k.Func != nil { // Some points are then copied in full.
			values += 100 * float64(op.Cols)
		}
		err = cmp.Or(operand.CheckFinite(name, op), linop.CheckMemory("the kernel's points", values))
	}
	if err != nil {
		return nil, k, err
	}
	return pairwise.NewPoints(pairwise.Function{Kind: string(k.Kind), Gamma: k.Gamma, Nu: k.Nu, Degree: k.Degree, Offset: k.Offset, Custom: k.Func}, op.Unwatched()), k, nil
}

// A KernelMatrix is the n×n matrix of k(xᵢ, xⱼ) for the rows of X. It is never stored: randla's functions accept it
// directly, and compute its entries on demand. It is safe for concurrent use.
//
// A product evaluates n²/2 entries, regardless of the number of vectors that are multiplied.
type KernelMatrix struct {
	sealed
	points *pairwise.Points
	kernel Kernel
}

// sealed gives the internal packages, and no others, access to the matrix.
type sealed = operand.Sealed

var _ mat.Symmetric = (*KernelMatrix)(nil)

// NewKernelMatrix returns the kernel matrix of the rows of x. It keeps a reference to x, which must not change while
// the matrix is in use. A sparse x stays sparse.
//
// Entries of the distance-based kernels are accurate to about 10⁻¹³ wherever the points lie. Distances come from a
// matrix product, and are recomputed by subtraction for pairs where that would lose digits, so outliers and distant
// clusters only cost time. The exponential is accurate to 2 ulps, and is identical on every back end.
func NewKernelMatrix(x mat.Matrix, kernel Kernel) (_ *KernelMatrix, err error) {
	defer abort.Recover(&err)
	points, kernel, err := kernel.pointsOf("algos: X", x)
	if err != nil {
		return nil, err
	}
	return &KernelMatrix{operand.Seal(operand.FromGenerator(points.Rows, points)), points, kernel}, nil
}

// SymmetricDim returns the order n of the matrix.
func (k *KernelMatrix) SymmetricDim() int {
	if k == nil || k.points == nil {
		return 0
	}
	return k.points.Rows
}

// Dims returns the numbers of rows and columns, which are both n.
func (k *KernelMatrix) Dims() (r, c int) { return k.SymmetricDim(), k.SymmetricDim() }

// T returns k, which is symmetric.
func (k *KernelMatrix) T() mat.Matrix { return k }

// At computes one entry. It panics if an index is out of range, as gonum's matrices do.
func (k *KernelMatrix) At(i, j int) float64 {
	if n := k.SymmetricDim(); i < 0 || i >= n {
		panic(mat.ErrRowAccess)
	} else if j < 0 || j >= n {
		panic(mat.ErrColAccess)
	}
	return k.points.At(i, j)
}

// Block sets dst to the submatrix whose top left entry is in row i and column j. The shape of dst, which must not be
// empty, determines the size of the submatrix.
func (k *KernelMatrix) Block(dst *mat.Dense, i, j int) (err error) {
	defer abort.Recover(&err)
	if dst == nil || dst.IsEmpty() {
		return errs.New(errs.ErrEmpty, "algos: dst is empty, and its shape must be that of the block")
	}
	block := dense.FromGonum(dst)
	switch n := k.SymmetricDim(); {
	case min(i, j) < 0 || i > n-block.Rows || j > n-block.Cols:
		return errs.New(errs.ErrShape, "algos: a %d×%d block at row %d, column %d is outside a matrix of order %d", block.Rows, block.Cols, i, j, n)
	case operand.Overlaps(k.points.Matrix, block):
		return call.BadOption("dst shares memory with X")
	}
	k.points.Read(block, i, j)
	return nil
}

// Mul sets dst to K·X. dst is a *mat.Dense or a *matrix.Dense32, and is resized if it is empty.
func (k *KernelMatrix) Mul(ctx context.Context, dst mat.Mutable, x mat.Matrix) error {
	return entry.Do(ctx, func() error {
		op, errK := operand.Watch(ctx, "algos: K", k)
		in, errX := operand.Watch(ctx, "algos: X", x)
		target, errDst := operand.TargetOf("algos: dst", dst)
		if err := cmp.Or(errK, errX, errDst); err != nil {
			return err
		}
		if in.Rows != op.Rows {
			return errs.New(errs.ErrShape, "algos: X is %d×%d, but K has order %d", in.Rows, in.Cols, op.Rows)
		}
		if err := cmp.Or(operand.CheckFinite("algos: X", in), linop.CheckMemory("the product", 12*float64(in.Rows)*float64(in.Cols))); err != nil {
			return err
		}
		product := dense.ZerosContext(ctx, in.Cols, in.Rows)
		if err := linop.MulRowsInSteps(monitor(ctx, nil), "", product, linop.Of(op), operand.Copy[float64](in.T())); err != nil {
			return err
		}
		return store(target, dense.TransposedContext(ctx, product), k.points.Matrix)
	})
}
