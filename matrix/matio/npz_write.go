package matio

import (
	"archive/zip"
	"bufio"
	"cmp"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/matrix"
)

// writeNPZ writes what numpy.savez would of a dense matrix, and scipy.sparse.save_npz of a sparse one.
func writeNPZ(w io.Writer, t *Table) error {
	z := zip.NewWriter(w)
	if each := nonZeros(t.Matrix); each != nil {
		return cmp.Or(writeSparseNPZ(z, t.Matrix, each), z.Close())
	}
	member, err := z.CreateHeader(&zip.FileHeader{Name: "arr_0.npy", Method: zip.Store})
	if err != nil {
		return err
	}
	return cmp.Or(writeNPY(member, t), z.Close())
}

func writeSparseNPZ(z *zip.Writer, m mat.Matrix, each entryVisitor) (err error) {
	rows, cols := m.Dims()
	if _, ok := m.(*matrix.CSR); !ok {
		var entries triplets
		each(entries.add)
		if m, err = entries.compress(rows, cols); err != nil {
			return err
		}
	}
	csr, _ := m.(*matrix.CSR)
	s := sparse.Unseal(csr)
	z.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	add := func(name, descr, shape string, count int, appendItem func(b []byte, i int) []byte) error {
		member, err := z.Create(name + ".npy")
		if err != nil {
			return err
		}
		w := bufio.NewWriterSize(member, chunkSize)
		_, err = w.Write(npyHeader(descr, shape))
		for i := 0; i < count && err == nil; i++ {
			_, err = w.Write(appendItem(w.AvailableBuffer(), i))
		}
		return w.Flush()
	}
	addIntegers := func(name string, values []int) error {
		return add(name, "<i8", fmt.Sprintf("(%d,)", len(values)), len(values), func(b []byte, i int) []byte {
			return binary.LittleEndian.AppendUint64(b, uint64(values[i]))
		})
	}
	return cmp.Or(
		addIntegers("indices", s.Idx), addIntegers("indptr", s.Ptr),
		add("format", "|S3", "()", 1, func(b []byte, _ int) []byte { return append(b, "csr"...) }),
		addIntegers("shape", []int{rows, cols}),
		add("data", "<f8", fmt.Sprintf("(%d,)", len(s.Val)), len(s.Val), func(b []byte, i int) []byte {
			return binary.LittleEndian.AppendUint64(b, math.Float64bits(s.Val[i]))
		}))
}
