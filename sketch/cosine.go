package sketch

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
)

// cosine is the method of the SRTT.
type cosine[E kernel.Float] struct{}

type cosinePlan struct{}

func (c cosine[E]) add(op *operator, dst dense.Mat[E], a operand.Matrix, offset int) {
	s := dense.New[E](a.Rows, op.rows)
	c.columns(op, s, offset)
	gemm.Mul(dst, 1, gemm.T(s), gemm.N(operand.Copy[E](a)), 1)
}

func (c cosine[E]) addVector(op *operator, dst, x []E, offset int) {
	c.add(op, dense.Column(dst), operand.FromDense(dense.Column(x)), offset)
}

func (c cosine[E]) transpose(op *operator, dst, y dense.Mat[E]) {
	s := dense.New[E](op.cols, op.rows)
	c.columns(op, s, 0)
	gemm.Mul(dst, 1, gemm.N(s), gemm.N(y), 0)
}

func (cosine[E]) columns(op *operator, dst dense.Mat[E], first int) {
	diag := make([]float64, dst.Rows)
	rng.Signs(op.stream, diag, uint64(first), math.Sqrt(1/float64(op.rows)))
	for j, d := range diag {
		for i, k := range op.sample() {
			turns := float64(int64(2*(first+j)+1)*int64(k)%int64(4*op.cols)) / float64(2*op.cols)
			dst.Set(j, i, E(d*math.Sqrt(float64(1+min(k, 1)))*math.Cos(math.Pi*turns)))
		}
	}
}
