package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// A result is what a command has to say, in each of the forms it can take.
type result struct {
	table *matio.Table // for -o
	rows  matrixWriter // in place of table, for one that is made as it is written
	files []file       // for other flags
	// fields is the object for --json, without the back end.
	fields object
	// text prints the result for a reader. If it is nil, table is printed.
	text func(*terminal.Page)
}

// An object is a JSON object. Its keys are printed in alphabetical order.
type object map[string]any

// emit writes a result in the forms that the flags ask for.
func (a *app) emit(ctx context.Context, r result) error {
	outputs := r.files
	if a.output != "-" && r.rows != nil {
		outputs = append(outputs, r.rows.to(a.output))
	} else if a.output != "-" && r.table != nil {
		outputs = append(outputs, matrixFile(a.output, r.table))
	}
	if err := a.save(ctx, outputs...); err != nil {
		return err
	}
	a.meter.Stop()
	p := terminal.Page{Width: terminal.Width(a.stdout)}
	switch {
	case a.output == "-" && r.rows != nil:
		return r.rows(ctx, a.stdout, matio.CSV)
	case a.output == "-":
		return writeTo(ctx, a.stdout, matio.CSV, r.table)
	case a.json:
		r.fields["backend"] = randla.Backend()
		var encoded strings.Builder
		if err := json.NewEncoder(&encoded).Encode(r.fields); err != nil {
			return cmp.Or(errors.Unwrap(err), err) // without the name of a Go type
		}
		_, err := io.WriteString(a.stdout, display.EscapeJSON(encoded.String()))
		return err
	case r.text != nil:
		r.text(&p)
	case a.output != "":
		return nil
	case terminal.IsOutput(a.stdout):
		printMatrix(&p, r.table)
	default:
		return writeTo(ctx, a.stdout, matio.CSV, r.table)
	}
	_, err := io.WriteString(a.stdout, p.String())
	return err
}

// writeTo is matio.Write, with text that is safe if w is a terminal.
func writeTo(ctx context.Context, w io.Writer, format matio.Format, t *matio.Table) error {
	if terminal.IsOutput(w) {
		t = escapedTable(*t)
	}
	return matio.Write(ctx, w, format, t)
}

// emitMatrix emits a result that is only a matrix, with further JSON fields.
func (a *app) emitMatrix(ctx context.Context, t *matio.Table, fields object, others ...file) error {
	r, err := a.describeMatrix(t, fields)
	if err != nil {
		return err
	}
	r.files = others
	return a.emit(ctx, r)
}

func (a *app) describeMatrix(t *matio.Table, fields object) (result, error) {
	if _, _, found := findNotFinite(t.Matrix); found {
		return result{}, fmt.Errorf("the result overflows %s: scale the input down", precisionOf(t.Matrix))
	}
	fields["rows"], fields["columns"] = t.Matrix.Dims()
	if a.output == "" {
		fields["matrix"] = jsonMatrix{t.Matrix}
	}
	if t.Names != nil {
		fields["names"] = t.Names
	}
	return result{table: t, fields: fields}, nil
}

func isFloat32(m mat.Matrix) bool {
	if o, ok := m.(outline); ok {
		return o.single
	}
	_, ok := stored(m).(*matrix.Dense32)
	return ok
}

func precisionOf(m mat.Matrix) string {
	if isFloat32(m) {
		return "float32"
	}
	return "float64"
}

// A jsonMatrix is encoded as an array of rows.
type jsonMatrix struct{ mat.Matrix }

func (m jsonMatrix) MarshalJSON() ([]byte, error) {
	bits := 64
	if isFloat32(m.Matrix) {
		bits = 32
	}
	rows, cols := m.Dims()
	b, checked := []byte("["), false
	for i := range rows {
		b = append(b, '[')
		for j := range cols {
			b = append(strconv.AppendFloat(b, m.At(i, j), 'g', -1, bits), ',')
			if !checked && len(b) > memory.Negligible {
				const copies = 6 // of the text, as it grows and is passed on
				checked = true
				whole := float64(len(b)) * float64(rows) * float64(cols) / float64(i*cols+j+1)
				if err := memory.Check("the JSON, unlike a file from -o,", copies*whole); err != nil {
					return nil, err
				}
			}
		}
		b = append(bytes.TrimSuffix(b, []byte(",")), "],"...)
	}
	return append(bytes.TrimSuffix(b, []byte(",")), ']'), nil
}
