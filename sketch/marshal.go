package sketch

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/saved"
)

var (
	operatorFormat = saved.Format{Name: "sketch: the saved operator", Magic: "RLOP", Version: 1}
	rotationFormat = saved.Format{Name: "sketch: the saved rotation", Magic: "RLRO", Version: 1}
)

// savedKinds gives each kind its number. Add to it, and never renumber.
var savedKinds = []Kind{1: SRHT, 2: SRTT, 3: CountSketch, 4: SparseSign, 5: Gaussian, 6: Rademacher, 7: SparseHadamard}

// appendTo writes the kind and whether rows repeat (8 bits each), the rows and the
// nonzeros (32), and the columns and the seed (64).
func (p spec) appendTo(data []byte) []byte {
	data = append(data, byte(slices.Index(savedKinds, p.kind)), 0)
	if p.replace {
		data[len(data)-1] = 1
	}
	data = saved.Order.AppendUint32(saved.Order.AppendUint32(data, uint32(p.rows)), uint32(p.nonzeros))
	return saved.Order.AppendUint64(saved.Order.AppendUint64(data, uint64(p.cols)), p.seed)
}

// readSpec leaves the sizes for check.
func readSpec(f saved.Format, b *saved.Body) (spec, error) {
	kind, replace, rows, nonzeros, cols, seed := b.Uint(1), b.Uint(1), b.Uint(4), b.Uint(4), b.Uint(8), b.Uint(8)
	switch {
	case kind == 0 || kind >= uint64(len(savedKinds)):
		return spec{}, f.Refuse("is of the unknown kind %d", kind)
	case cols > math.MaxInt || rows > math.MaxInt32:
		return spec{}, f.Refuse("is %d×%d, which is too large for this machine", rows, cols)
	}
	p := spec{savedKinds[kind], int(rows), int(cols), seed, int(nonzeros), replace != 0}
	if replace > 1 || p.replace && p.kind != SRHT || p.kind != SparseSign && p.nonzeros != defaultSpec(p.kind, p.rows, p.cols, seed).nonzeros {
		return spec{}, f.Refuse("has parameters that a %s operator does not take", p.kind)
	}
	return p, nil
}

func (op *operator) MarshalBinary() ([]byte, error) {
	return saved.Seal(op.appendTo(operatorFormat.Begin())), nil
}

// Unmarshal restores an operator that was saved by its MarshalBinary method, in this release or an earlier one.
// It returns randla.ErrFormat if data is damaged.
func Unmarshal(data []byte) (Operator, error) {
	body, err := operatorFormat.Open(data)
	if err != nil {
		return nil, err
	}
	p, err := readSpec(operatorFormat, body)
	if err == nil {
		err = body.Close()
	}
	if err != nil {
		return nil, err
	}
	if err := p.check(); err != nil {
		return nil, operatorFormat.Refuse("is invalid: %v", err)
	}
	return p.build()
}

// MarshalBinary encodes r in 22 bytes, from which [UnmarshalRotation] restores it.
func (r *Rotation) MarshalBinary() ([]byte, error) {
	if r.Dim() == 0 {
		return nil, errNoRotation
	}
	return saved.Seal(saved.Order.AppendUint64(saved.Order.AppendUint32(rotationFormat.Begin(), uint32(r.dim)), r.seed)), nil
}

// UnmarshalRotation restores a rotation that was saved by [Rotation.MarshalBinary], in this release or an earlier
// one. It returns randla.ErrFormat if data is damaged.
func UnmarshalRotation(data []byte) (*Rotation, error) {
	body, err := rotationFormat.Open(data)
	if err != nil {
		return nil, err
	}
	dim, seed := body.Uint(4), body.Uint(8)
	if err := body.Close(); err != nil {
		return nil, err
	}
	if dim == 0 || dim > maxRotationDim {
		return nil, rotationFormat.Refuse("has dimension %d, want 1 to %d", dim, maxRotationDim)
	}
	return NewRotation(int(dim), seed)
}
