package matio

import (
	"fmt"
	"io"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

func writeMarket(w io.Writer, m mat.Matrix) error {
	if each := nonZeros(m); each != nil {
		return writeCoordinates(w, m, each)
	}
	rows, cols := m.Dims()
	bits := precision(m)
	header := fmt.Appendf(nil, "%s matrix array real general\n%d %d\n", marketBanner, rows, cols)
	return writeRows(w, header, mat.Transpose{Matrix: m}, func(b []byte, column []float64) []byte {
		for _, v := range column {
			b = append(appendNumber(b, v, bits), '\n')
		}
		return b
	})
}

// An entryVisitor calls a function for each entry of a sparse matrix.
type entryVisitor func(fn func(i, j int, v float64))

// nonZeros returns nil if m is not sparse.
func nonZeros(m mat.Matrix) entryVisitor {
	switch m := m.(type) {
	case mat.NonZeroDoer:
		return m.DoNonZero
	case mat.Untransposer:
		if each := nonZeros(m.Untranspose()); each != nil {
			return func(fn func(i, j int, v float64)) {
				each(func(i, j int, v float64) { fn(j, i, v) })
			}
		}
	}
	return nil
}

func writeCoordinates(w io.Writer, m mat.Matrix, each entryVisitor) (err error) {
	rows, cols := m.Dims()
	entries := 0
	each(func(_, _ int, _ float64) { entries++ })
	b := fmt.Appendf(nil, "%s matrix coordinate real general\n%d %d %d\n", marketBanner, rows, cols, entries)
	each(func(i, j int, v float64) {
		if err != nil {
			return
		}
		b = append(strconv.AppendInt(b, int64(i)+1, 10), ' ')
		b = append(strconv.AppendInt(b, int64(j)+1, 10), ' ')
		if b = append(appendNumber(b, v, 64), '\n'); len(b) >= chunkSize {
			_, err = w.Write(b)
			b = b[:0]
		}
	})
	if err == nil {
		_, err = w.Write(b)
	}
	return err
}
