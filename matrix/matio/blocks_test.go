package matio_test

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

func valuesOf(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

// withValues returns a copy of t that has other values, in the same precision.
func withValues(t *matio.Table, values []float64) *matio.Table {
	_, cols := t.Matrix.Dims()
	joined := *t
	if joined.Matrix = mat.NewDense(len(values)/cols, cols, values); isFloat32(t) {
		joined.Matrix, _ = matrix.Dense32CopyOf(joined.Matrix)
	} else if _, sparse := t.Matrix.(*matrix.CSR); sparse {
		joined.Matrix = testutil.CSR(joined.Matrix)
	}
	return &joined
}

// joinBlocks reads every block of r, checks their sizes, and stacks them.
func joinBlocks(r *matio.BlockReader, err error) (*matio.Table, error) {
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	var last *matio.Table
	var data, target []float64
	var dropped []int
	var warnings []error
	var labels []matio.TextColumn
	for rows := r.BlockRows(); ; {
		t, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		before := rows
		if rows, _ = t.Matrix.Dims(); before != r.BlockRows() || rows > before {
			return nil, fmt.Errorf("a block of %d rows after one of %d, want %d", rows, before, r.BlockRows())
		}
		last, data = t, append(data, valuesOf(t.Matrix)...)
		dropped, warnings = append(dropped, t.DroppedRows...), append(warnings, t.Warnings...)
		for k, c := range t.Labels {
			if k == len(labels) {
				labels = append(labels, matio.TextColumn{Name: c.Name})
			}
			labels[k].Cells = append(labels[k].Cells, c.Cells...)
		}
		if t.Target != nil {
			target = append(target, valuesOf(t.Target.Matrix)...)
		}
		if values, ok := t.Matrix.(mat.Mutable); ok {
			values.Set(rows-1, 0, -777) // must not reach a later block
		}
	}
	all := withValues(last, data)
	if all.DroppedRows, all.Warnings, all.Labels = dropped, warnings, labels; target != nil {
		all.Target = withValues(last.Target, target)
	}
	return all, nil
}

func wantTable(t testutil.T, got, want *matio.Table) {
	t.Helper()
	describe := func(t *matio.Table) string {
		return fmt.Sprintf("%T %q %v %v %v %v %v %q %v", t.Matrix, t.Names, t.Vector, t.Columns, t.DroppedRows, t.Warnings, t.Target != nil, t.Labels, t.Categories)
	}
	if _, cols := want.Matrix.Dims(); describe(got) != describe(want) || !sameBits(got.Matrix, cols, valuesOf(want.Matrix)) {
		t.Fatalf("got %s\n%v\nwant %s\n%v", describe(got), mat.Formatted(got.Matrix, mat.Excerpt(4)),
			describe(want), mat.Formatted(want.Matrix, mat.Excerpt(4)))
	}
	if want.Target != nil {
		wantTable(t, got.Target, want.Target)
	}
}

func fortranNPY(m mat.Matrix) string {
	rows, cols := m.Dims()
	return npy(1, "<f8", "True", fmt.Sprint(rows, ",", cols), pack(binary.LittleEndian, valuesOf(m.T())...))
}

func TestBlocksMatchRead(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		rows, cols := rapid.IntRange(1, 30).Draw(rt, "rows"), rapid.IntRange(4, 6).Draw(rt, "cols")
		m := testutil.Random(rows, cols, 1)
		opts := rapid.SampledFrom([]options{
			{}, {Target: []string{"2"}}, {Columns: []string{"4", "1-2"}, Target: []string{"3"}}, {Drop: []string{"1"}},
		}).Draw(rt, "options")
		opts.Float32, opts.DropMissing = rapid.Bool().Draw(rt, "single"), rapid.Bool().Draw(rt, "drop")
		if opts.DropMissing {
			whole := rapid.IntRange(0, rows-1).Draw(rt, "whole")
			for _, k := range rapid.SliceOf(rapid.IntRange(0, rows*cols-1)).Draw(rt, "gaps") {
				if k/cols != whole {
					m.Set(k/cols, k%cols, math.NaN())
				}
			}
		}
		table := &matio.Table{Matrix: m, Names: strings.Split("abcdef"[:cols], "")}
		blockRows := rapid.IntRange(0, 8).Draw(rt, "block")
		for _, content := range []string{
			written(t, matio.CSV, table), written(t, matio.TSV, table), written(t, matio.NPY, table),
			"\x00\x00\x0e\x02" + pack(binary.BigEndian, uint32(rows), uint32(cols)) + pack(binary.BigEndian, valuesOf(m)...),
		} {
			want, err := read(t, content, opts)
			testutil.NoError(rt, err)
			for _, r := range []io.Reader{iotest.HalfReader(strings.NewReader(content)), strings.NewReader(gzipped(content))} {
				got, err := joinBlocks(matio.NewBlockReader(t.Context(), r, opts, blockRows))
				testutil.NoError(rt, err)
				wantTable(rt, got, want)
			}
		}
		want, err := read(t, written(t, matio.NPY, table), opts)
		testutil.NoError(rt, err)
		for _, content := range []string{fortranNPY(m), written(t, matio.NPY, table)} {
			got, err := joinBlocks(matio.OpenBlocks(t.Context(), tempFile(t, "a", content), opts, blockRows))
			testutil.NoError(rt, err)
			wantTable(rt, got, want)
		}
	})
}

// The array spans several chunks, parts and slabs, and starts inside its file.
func TestLargeArrayInEitherOrder(t *testing.T) {
	const rows, cols = 2100, 260
	m := testutil.Random(rows, cols, 1)
	want := valuesOf(m.Slice(0, rows, 1, cols))
	for _, content := range []string{fortranNPY(m), written(t, matio.NPY, &matio.Table{Matrix: m})} {
		name, opts := tempFile(t, "a", "skip"+content), options{Target: []string{"1"}}
		whole, err := matio.ReadFile(t.Context(), tempFile(t, "b", content), options{})
		wantMatrix(t, whole, err, cols, valuesOf(m)...)
		for _, load := range []func(*os.File) (*matio.Table, error){
			func(f *os.File) (*matio.Table, error) { return matio.Read(t.Context(), f, opts) },
			func(f *os.File) (*matio.Table, error) {
				return joinBlocks(matio.NewBlockReader(t.Context(), f, opts, 600))
			},
		} {
			f, err := os.Open(name)
			testutil.NoError(t, err)
			_, err = f.Seek(4, io.SeekStart)
			testutil.NoError(t, err)
			got, err := load(f)
			wantMatrix(t, got, errors.Join(err, f.Close()), cols-1, want...)
			wantMatrix(t, got.Target, nil, 1, mat.Col(nil, 0, m)...)
		}
	}
}

func TestBlocksNeverEndEarly(t *testing.T) {
	m := testutil.Random(6000, 4, 1)
	for _, format := range []matio.Format{matio.CSV, matio.NPY} {
		content := written(t, format, &matio.Table{Matrix: m})
		half, packed := content[:strings.LastIndex(content[:len(content)/2], "\n")+1], gzipped(content)
		for _, c := range []struct {
			r    io.Reader
			kind error
		}{
			{io.MultiReader(strings.NewReader(half), iotest.ErrReader(os.ErrPermission)), os.ErrPermission},
			{pipe(half + "1"), matio.ErrFormat},
			{pipe(content + "1"), matio.ErrFormat},
			{pipe(packed[:len(packed)/2]), matio.ErrFormat},
			{pipe(packed[:len(packed)-1]), matio.ErrFormat},
		} {
			_, err := joinBlocks(matio.NewBlockReader(t.Context(), c.r, options{}, 100))
			wantError(t, err, c.kind, "")
		}
		lost := iotest.ErrReader(fmt.Errorf("connection lost: %w", io.EOF))
		if _, err := joinBlocks(matio.NewBlockReader(t.Context(), io.MultiReader(strings.NewReader(half), lost), options{}, 100)); err == nil {
			t.Errorf("%s: an error that wraps io.EOF was taken for the end", format)
		}
	}
	for _, content := range []string{fortranNPY(m), written(t, matio.NPY, &matio.Table{Matrix: m})} {
		name := tempFile(t, "shrinks.npy", content)
		r, err := matio.OpenBlocks(t.Context(), name, options{}, 10)
		_, err = joinBlocks(r, errors.Join(err, os.Truncate(name, int64(len(content)-8))))
		wantError(t, err, matio.ErrFormat, "shrinks.npy: the header promises")
	}
}

func TestBlockRefusals(t *testing.T) {
	for _, c := range []struct {
		content string
		rows    int
		kind    error
		message string
	}{
		{"1 2\n", -1, errs.ErrArgument, "-1"},
		{"1 2\n", math.MaxInt, matio.ErrTooLarge, "3 blocks"},
		{"a b\nNA 2\n", 0, errs.ErrEmpty, "every row"},
		{fortranNPY(testutil.Random(2, 2, 1)), 0, matio.ErrFormat, "Fortran order"},
		{npy(1, "<f8", "False", "1, 9000000000000", ""), 0, matio.ErrTooLarge, "3 blocks"},
		{npy(1, "<f8", "False", "9000000000000, 1", ""), 0, matio.ErrFormat, "holds 0"},
		{banner + "matrix array real general\n1 1\n1\n", 0, matio.ErrFormat, "Matrix Market"},
	} {
		_, err := joinBlocks(matio.NewBlockReader(t.Context(), pipe(c.content), options{DropMissing: true}, c.rows))
		wantError(t, err, c.kind, c.message)
	}
	gaps := io.MultiReader(strings.NewReader("a b\n1 2\n"), &repeater{text: "NA 1\n"})
	_, err := joinBlocks(matio.NewBlockReader(t.Context(), gaps, options{DropMissing: true, MaxMemory: 1 << 16}, 0))
	wantError(t, err, matio.ErrTooLarge, "dropped rows")
}

func TestBlocksReuseTheirMemory(t *testing.T) {
	const rows, blocks = 2000, 100
	r, err := matio.NewBlockReader(t.Context(), &repeater{text: "1.5,2,3,4\n"}, options{Target: []string{"1"}}, rows)
	testutil.NoError(t, err)
	spent := allocatedBy(func() {
		for range blocks {
			_, err := r.Next()
			testutil.NoError(t, err)
		}
	})
	if testutil.NoError(t, r.Close()); spent > 6*rows*4*8 {
		t.Errorf("%d blocks allocated %d bytes", blocks, spent)
	}
}

func TestStalledPipeDoesNotHoldTheCaller(t *testing.T) {
	pipe, writer := io.Pipe()
	defer func() { _ = writer.Close() }()
	ctx, cancel := context.WithCancel(t.Context())
	start := strings.NewReader(npy(1, "|u1", "False", "2000,", strings.Repeat("a", 1000)))
	r, err := matio.NewBlockReader(ctx, io.MultiReader(start, pipe), options{}, 900)
	testutil.NoError(t, err)
	first, err := r.Next()
	wantMatrix(t, first, err, 1, slices.Repeat([]float64{'a'}, 900)...)
	if r.TotalRows() != 2000 {
		t.Errorf("got %d rows in all, want 2000", r.TotalRows())
	}
	go cancel()
	_, err = r.Next()
	wantError(t, err, context.Canceled, "")
	testutil.NoError(t, errors.Join(r.Close(), r.Close()))
	_, err = r.Next()
	wantError(t, err, os.ErrClosed, "closed")
}
