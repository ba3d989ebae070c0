package algos

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/pairwise"
	"github.com/randla-go/randla/internal/saved"
	"github.com/randla-go/randla/matrix"
)

// A NystromModel maps a point x to the features φ(x) = L⁻¹·k(Landmarks, x), whose inner products approximate the
// kernel. [PCA] of the features is kernel PCA, and [LeastSquares] on them with a ridge is kernel ridge regression.
// A model is safe for concurrent use as long as it is not modified.
type NystromModel struct {
	Kernel Kernel
	// Landmarks is a k×d copy of the points that were chosen as pivots. It is sparse if the data was sparse.
	Landmarks mat.Matrix
	// Factor is the lower triangular Cholesky factor L of the kernel matrix of the landmarks.
	Factor *mat.Dense
	// Names and Metadata are set by the caller and saved with the model, as in a [PCAModel].
	Names    []string
	Metadata map[string]string
}

// publicCopy returns a sparse or a dense float64 matrix that nothing else refers to.
func publicCopy(a operand.Matrix) (mat.Matrix, error) {
	if s, ok := operand.StoredSparse(a); ok {
		return matrix.NewCSR(a.Rows, a.Cols, s.Ptr, s.Idx, s.Val)
	}
	return dense.Gonum(operand.Copy[float64](a)), nil
}

// prepare checks m, and returns its landmarks, its kernel with the defaults filled in, and L.
func (m *NystromModel) prepare() (landmarks *pairwise.Points, kernel Kernel, l dense.Matrix, err error) {
	if m == nil || m.Factor == nil || m.Factor.IsEmpty() {
		return nil, kernel, l, errs.New(errs.ErrEmpty, "algos: the model has no factor")
	}
	if landmarks, kernel, err = m.Kernel.pointsOf("algos: the model's landmarks", m.Landmarks); err != nil {
		return nil, kernel, l, err
	}
	if l = dense.FromGonum(m.Factor); l.Rows != landmarks.Rows || l.Cols != l.Rows || m.Names != nil && len(m.Names) != landmarks.Cols {
		return nil, kernel, l, errs.New(errs.ErrShape, "algos: the model has %d×%d landmarks, but a %d×%d factor and %d names",
			landmarks.Rows, landmarks.Cols, l.Rows, l.Cols, len(m.Names))
	}
	for i := range l.Rows {
		if !(l.At(i, i) > 0) || !dense.Finite(l.Row(i)[:i+1]...) {
			return nil, kernel, l, call.BadOption("row %d of the model's factor is not finite, or has no positive diagonal element", i)
		}
	}
	return landmarks, kernel, l, nil
}

// Transform sets dst to the features of the rows of A, which has d columns. dst is a *mat.Dense
// or a *matrix.Dense32, and is resized if it is empty. The arithmetic is float64.
func (m *NystromModel) Transform(dst mat.Mutable, a mat.Matrix) (err error) {
	defer abort.Recover(&err)
	landmarks, _, l, err := m.prepare()
	if err != nil {
		return err
	}
	in, errA := operand.Watch(context.Background(), "algos: the input", a)
	target, errDst := operand.TargetOf("algos: dst", dst)
	if err := cmp.Or(errA, errDst); err != nil {
		return err
	}
	if in.Cols != landmarks.Cols {
		return errs.New(errs.ErrShape, "algos: the input is %d×%d, but the model needs %d columns", in.Rows, in.Cols, landmarks.Cols)
	}
	if err := cmp.Or(operand.CheckFinite("algos: the input", in), operand.CheckSize("algos: the features", in.Rows, 2*l.Rows)); err != nil {
		return err
	}
	if in, err = withRowAccess(in); err != nil {
		return err
	}
	features, buffer := dense.Borrow[float64](in.Rows, l.Rows)
	defer buffer.Release()
	landmarks.Like(in).Cross(features, landmarks, 0, 0)
	if gemm.SolveRight(features, gemm.Triangle[float64]{Stored: l, Half: gemm.Lower, Trans: true}); !dense.AllFinite(features) {
		return errs.New(errs.ErrNotFinite, "algos: the kernel is not finite for some row of the input")
	}
	return store(target, features, in)
}

// docs/formats.md lays this out.
var nystromFormat = saved.Format{Name: "the saved model", Magic: "RLNY", Version: 1}

// MarshalBinary encodes m in a format that all later releases can read. A kernel with a Func cannot be encoded.
func (m *NystromModel) MarshalBinary() (_ []byte, err error) {
	defer abort.Recover(&err)
	landmarks, kernel, l, err := m.prepare()
	if err != nil {
		return nil, err
	}
	if kernel.Func != nil {
		return nil, call.BadOption("a kernel with a Func cannot be saved: keep the model's Landmarks and Factor instead")
	}
	s, isSparse := operand.StoredSparse(landmarks.Matrix)
	data := saved.AppendStrings(saved.AppendFlags(nystromFormat.Begin(), isSparse), []string{string(kernel.Kind)})
	data = saved.AppendFloats(data, []float64{kernel.Gamma, kernel.Nu, kernel.Offset})
	data = saved.Order.AppendUint32(saved.Order.AppendUint32(data, uint32(kernel.Degree)), uint32(l.Rows))
	data = saved.Order.AppendUint64(data, uint64(landmarks.Cols))
	for i := range l.Rows {
		data = saved.AppendFloats(data, l.Row(i)[:i+1])
	}
	if !isSparse {
		data = saved.AppendFloats(data, operand.Copy[float64](landmarks.Matrix).Data)
	}
	for i := 0; isSparse && i < l.Rows; i++ {
		columns, values := s.Row(i)
		data = memory.Grow(data, 16*(len(values)+1))
		data = saved.AppendFloats(saved.Order.AppendUint64(data, uint64(len(values))), values)
		for _, j := range columns {
			data = saved.Order.AppendUint64(data, uint64(j))
		}
	}
	return saved.Seal(saved.AppendMap(saved.AppendStrings(data, m.Names), m.Metadata)), nil
}

// UnmarshalBinary decodes a saved model into m. If the data is corrupt, it returns randla.ErrFormat and leaves m
// unchanged.
func (m *NystromModel) UnmarshalBinary(data []byte) (err error) {
	defer abort.Recover(&err)
	body, err := nystromFormat.Open(data)
	if err != nil {
		return err
	}
	isSparse, kinds, parameters, degree := body.Uint(1) != 0, body.Strings(), body.Floats(3), body.Uint(4)
	k, d := body.Uint(4), body.Uint(8)
	triangle, starts := body.Floats(k*(k+1)/2), []int{0}
	var columns []int
	var values []float64
	for range min(k, uint64(len(triangle))) {
		count := d
		if isSparse {
			count = body.Uint(8)
		}
		row := body.Floats(count)
		values = append(memory.Grow(values, len(row)), row...)
		for isSparse && len(columns) < len(values) {
			columns = memory.Append(columns, int(min(body.Uint(8), math.MaxInt)))
		}
		starts = append(starts, len(values))
	}
	loaded := NystromModel{Names: body.Strings(), Metadata: body.Map()}
	if body.Close() != nil || len(kinds) != 1 || k == 0 || d == 0 || d > math.MaxInt {
		return nystromFormat.Refuse("has %d bytes, which do not fit %d×%d landmarks", len(data), k, d)
	}
	loaded.Kernel = Kernel{Kind: KernelKind(kinds[0]), Gamma: parameters[0], Nu: parameters[1], Offset: parameters[2], Degree: int(degree)}
	loaded.Factor = mat.NewDense(int(k), int(k), memory.MakeData[float64](memory.Count(int(k), int(k))))
	for i := range int(k) {
		triangle = triangle[copy(loaded.Factor.RawRowView(i), triangle[:i+1]):]
	}
	if isSparse {
		loaded.Landmarks, err = matrix.NewCSR(int(k), int(d), starts, columns, values)
	} else {
		loaded.Landmarks = mat.NewDense(int(k), int(d), slices.Clip(values))
	}
	if err == nil {
		_, _, _, err = loaded.prepare()
	}
	if errors.Is(err, errs.ErrMemory) {
		return err
	} else if err != nil {
		return nystromFormat.Refuse("does not hold together: %s", strings.TrimPrefix(err.Error(), "algos: "))
	}
	*m = loaded
	return nil
}
