package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// A result is what a command has to say, in each of the forms it can take.
type result struct {
	table *matio.Table // for -o
	// fields is the object for --json, without the back end.
	fields object
	// text prints the result for a reader. If it is nil, table is printed.
	text func(*page)
}

// An object is a JSON object. Its keys are printed in alphabetical order.
type object map[string]any

// checkOutput refuses an -o that cannot work, or that would replace an input.
func (a *app) checkOutput(inputs []string) error {
	switch {
	case a.output == "-" && a.json:
		return usagef("--json and -o - cannot both use standard output")
	case a.output == "" || a.output == "-":
		return nil
	}
	if _, err := matio.FormatOf(a.output); err != nil {
		return usagef("-o %w", err)
	}
	return a.checkDestination("-o", a.output, inputs)
}

// checkDestination refuses a path that has no directory, or that is an input.
func (a *app) checkDestination(flag, path string, inputs []string) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	output, _ := os.Stat(path)
	for _, name := range inputs {
		if input := a.statInput(name); input != nil && output != nil && os.SameFile(input, output) {
			return usagef("%s %s would overwrite an input (%s)", flag, path, displayName(name))
		}
	}
	return nil
}

// statInput returns nil for an input that is not a file.
func (a *app) statInput(name string) (info os.FileInfo) {
	if name != "-" {
		info, _ = os.Stat(name)
	} else if f, ok := a.stdin.(*os.File); ok {
		info, _ = f.Stat()
	}
	return info
}

// emit writes a result in the forms that the flags ask for.
func (a *app) emit(ctx context.Context, r result) error {
	if a.output == "-" {
		return matio.Write(ctx, a.stdout, matio.CSV, r.table)
	}
	if a.output != "" {
		if err := save(ctx, a.output, r.table); err != nil {
			return err
		}
	}
	var p page
	switch {
	case a.json:
		r.fields["backend"] = randla.Backend()
		return json.NewEncoder(a.stdout).Encode(r.fields)
	case r.text != nil:
		r.text(&p)
	case a.output != "":
		return nil
	case isTerminal(a.stdout):
		p.matrix(r.table)
	default:
		return matio.Write(ctx, a.stdout, matio.CSV, r.table)
	}
	_, err := io.WriteString(a.stdout, p.String())
	return err
}

// emitMatrix emits a result that is only a matrix, with further JSON fields.
func (a *app) emitMatrix(ctx context.Context, t *matio.Table, fields object) error {
	if _, _, found := findNotFinite(t.Matrix); found {
		return fmt.Errorf("the result overflows %s: scale the input down", precisionOf(t.Matrix))
	}
	fields["rows"], fields["columns"] = t.Matrix.Dims()
	if a.output == "" {
		fields["matrix"] = jsonMatrix{t.Matrix}
	}
	if t.Names != nil {
		fields["names"] = t.Names
	}
	return a.emit(ctx, result{table: t, fields: fields})
}

// save catches signals only while there is a temporary file to remove. At any
// other time, a signal ends the process at once.
func save(ctx context.Context, name string, t *matio.Table) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	return matio.WriteFile(ctx, name, t)
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

func isFloat32(m mat.Matrix) bool {
	_, ok := m.(*matrix.Dense32)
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

func (m jsonMatrix) MarshalJSON() ([]byte, error) { //nolint:unparam // json.Marshaler fixes the signature
	bits := 64
	if isFloat32(m.Matrix) {
		bits = 32
	}
	rows, cols := m.Dims()
	b := []byte("[")
	for i := range rows {
		b = append(b, '[')
		for j := range cols {
			b = append(strconv.AppendFloat(b, m.At(i, j), 'g', -1, bits), ',')
		}
		b = append(bytes.TrimSuffix(b, []byte(",")), "],"...)
	}
	return append(bytes.TrimSuffix(b, []byte(",")), ']'), nil
}
