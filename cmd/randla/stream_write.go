package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/randla-go/randla/matrix/matio"
)

// checkStreamedOutputs refuses the format that cannot be written by rows.
func checkStreamedOutputs(paths ...string) error {
	for _, path := range paths {
		if format, _ := matio.FormatOf(path); format == matio.MTX {
			return usagef("--stream writes %s a block of rows at a time, and Matrix Market is not stored by rows: use .npy or .csv", path)
		}
	}
	return nil
}

func isBinary(format matio.Format) bool { return format == matio.NPY || format == matio.NPZ }

// mapped returns a writer that makes a pass, and writes the float64 rows that compute
// makes of each block.
func (f *blockFile) mapped(compute func(*matio.Table) (*matio.Table, error)) matrixWriter {
	return func(ctx context.Context, w io.Writer, format matio.Format) error {
		if format == matio.NPZ {
			z := zip.NewWriter(w)
			member, err := z.CreateHeader(&zip.FileHeader{Name: "arr_0.npy", Method: zip.Store})
			if err != nil {
				return err
			}
			return cmp.Or(f.mapped(compute)(ctx, member, matio.NPY), z.Close())
		}
		if format == matio.NPY && !f.finished { // Its header has the number of rows.
			if err := f.scan(ctx, func(*matio.Table) error { return nil }); err != nil {
				return err
			}
		}
		var started bool
		var buffer bytes.Buffer
		return f.scan(ctx, func(in *matio.Table) error {
			out, err := compute(in)
			if err != nil {
				return err
			}
			first := !started
			if started = true; !first {
				out.Names = nil
			}
			if format != matio.NPY {
				return writeTo(ctx, w, format, out)
			}
			buffer.Reset()
			if err := matio.Write(ctx, &buffer, format, out); err != nil {
				return err
			}
			rows, cols := out.Matrix.Dims()
			buffer.Next(buffer.Len() - 8*rows*cols) // the block's own header
			if total, _ := f.whole.Matrix.Dims(); first {
				if _, err := w.Write(npyHeader(total, cols)); err != nil {
					return err
				}
			}
			_, err = buffer.WriteTo(w)
			return err
		})
	}
}

func npyHeader(rows, cols int) []byte {
	const magic, length = "\x93NUMPY\x01\x00", 128
	text := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)
	header := binary.LittleEndian.AppendUint16([]byte(magic), length-uint16(len(magic))-2)
	return append(header, text+strings.Repeat(" ", length-len(header)-len(text)-1)+"\n"...)
}
