package sketch

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/randla-go/randla/internal/errs"
)

// savedOperator is version 1 of a saved operator, in little-endian order. A
// CRC-32 of it follows.
type savedOperator struct {
	Magic          [4]byte
	Version        uint16
	Kind, Replace  uint8
	Rows, Nonzeros uint32
	Cols, Seed     uint64
}

const (
	operatorMagic   = "RLOP"
	operatorVersion = 1
	operatorBytes   = 36
)

// savedKinds gives each kind its number. Add to it, and never renumber.
var savedKinds = []Kind{1: SRHT, 2: SRTT, 3: CountSketch, 4: SparseSign, 5: Gaussian, 6: Rademacher}

func (op *operator) MarshalBinary() ([]byte, error) {
	s := savedOperator{
		Magic: [4]byte([]byte(operatorMagic)), Version: operatorVersion,
		Rows: uint32(op.rows), Nonzeros: uint32(op.nonzeros), Cols: uint64(op.cols), Seed: op.seed,
	}
	for savedKinds[s.Kind] != op.kind {
		s.Kind++
	}
	if op.replace {
		s.Replace = 1
	}
	data, err := binary.Append(nil, binary.LittleEndian, s)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), err
}

// Unmarshal returns the operator whose MarshalBinary gave data, in this release
// or an earlier one. Damaged data gives [randla.ErrFormat].
func Unmarshal(data []byte) (Operator, error) {
	refuse := func(format string, args ...any) (Operator, error) {
		return nil, errs.New(errs.ErrFormat, "sketch: the saved operator "+format, args...)
	}
	if !bytes.HasPrefix(data, []byte(operatorMagic)) || len(data) < 6 {
		return refuse("does not begin with %q and a version", operatorMagic)
	}
	if version := binary.LittleEndian.Uint16(data[4:]); version != operatorVersion {
		return refuse("has version %d, and this release reads version %d", version, operatorVersion)
	}
	var s savedOperator
	n, err := binary.Decode(data, binary.LittleEndian, &s)
	switch {
	case err != nil || len(data) != operatorBytes:
		return refuse("has %d bytes, want %d", len(data), operatorBytes)
	case binary.LittleEndian.Uint32(data[n:]) != crc32.ChecksumIEEE(data[:n]):
		return refuse("is damaged: its checksum does not match")
	case s.Kind == 0 || int(s.Kind) >= len(savedKinds):
		return refuse("is of the unknown kind %d", s.Kind)
	case s.Cols > math.MaxInt || s.Rows > math.MaxInt32:
		return refuse("is %d×%d, which is too large for this machine", s.Rows, s.Cols)
	}
	p := spec{savedKinds[s.Kind], int(s.Rows), int(s.Cols), s.Seed, int(s.Nonzeros), s.Replace != 0}
	if s.Replace > 1 || p.replace && p.kind != SRHT || !p.hashed() && s.Nonzeros != 0 || p.kind == CountSketch && s.Nonzeros != 1 {
		return refuse("has parameters that a %s operator does not take", p.kind)
	}
	if err := p.check(); err != nil {
		return refuse("is invalid: %v", err)
	}
	return p.build()
}
