package matio_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// An ending is what the goroutine of a function sees of it.
type ending struct {
	returned  bool
	recovered any
}

func endingOf(f func()) (e ending) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() { e.recovered = recover() }()
		f()
		e.returned = true
	}()
	<-done
	return e
}

var unwindings = map[string]struct {
	unwind func()
	want   ending
}{
	"panic":  {func() { panic(io.ErrNoProgress) }, ending{recovered: io.ErrNoProgress}},
	"Goexit": {runtime.Goexit, ending{}},
}

// An unwindingReader unwinds in place of reporting its end.
type unwindingReader struct {
	io.Reader
	unwind func()
	ends   int
}

func (r *unwindingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil {
		r.ends++
		r.unwind()
	}
	return n, err
}

func readEveryBlock(t *testing.T, r io.Reader, opts matio.ReadOptions) {
	blocks, err := matio.NewBlockReader(t.Context(), r, opts, 4000)
	if err != nil {
		t.Error(err)
		return
	}
	for err == nil {
		_, err = blocks.Next()
	}
}

// Each bubble fails the test if the call hangs or leaves a goroutine blocked.
func TestReaderThatUnwindsReachesTheCaller(t *testing.T) {
	const rows = 20000
	var npy bytes.Buffer
	testutil.NoError(t, matio.Write(t.Context(), &npy, matio.NPY, &matio.Table{Matrix: mat.NewDense(rows, 2, nil)}))
	text := strings.Repeat("1.25,2.5\n", rows)
	record := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(nil, 2), 0)
	for format, content := range map[string]string{
		"csv": text, "npy": npy.String(), "fvecs": strings.Repeat(string(record), rows), "gzip": gzipped(text), "header": "1,",
	} {
		var opts matio.ReadOptions
		if format == "fvecs" {
			opts.Format = matio.FVecs
		}
		for how, c := range unwindings {
			for call, read := range map[string]func(*testing.T, io.Reader){
				"Read":   func(t *testing.T, r io.Reader) { _, _ = matio.Read(t.Context(), r, opts) },
				"blocks": func(t *testing.T, r io.Reader) { readEveryBlock(t, r, opts) },
			} {
				synctest.Test(t, func(t *testing.T) {
					r := &unwindingReader{Reader: strings.NewReader(content), unwind: c.unwind}
					got := endingOf(func() { read(t, r) })
					synctest.Wait()
					if got != c.want || r.ends != 1 {
						t.Errorf("%s of %s, %s: got %+v, and the reader unwound %d times", call, format, how, got, r.ends)
					}
				})
			}
		}
	}
}

func TestCloseRepeatsWhatNextHasNotSeen(t *testing.T) {
	for how, c := range unwindings {
		synctest.Test(t, func(t *testing.T) {
			r := &unwindingReader{Reader: strings.NewReader(strings.Repeat("1.25,2.5\n", 20000)), unwind: c.unwind}
			blocks, err := matio.NewBlockReader(t.Context(), r, matio.ReadOptions{}, 30000)
			testutil.NoError(t, err)
			synctest.Wait()
			if got := endingOf(func() { _ = blocks.Close() }); got != c.want {
				t.Errorf("%s: got %+v", how, got)
			}
			testutil.NoError(t, blocks.Close())
			_, err = blocks.Next()
			testutil.ErrorIs(t, err, os.ErrClosed)
		})
	}
}

// An unwindingMatrix unwinds when an element is read.
type unwindingMatrix struct {
	mat.Matrix
	unwind func()
}

func (m unwindingMatrix) At(int, int) float64 {
	m.unwind()
	return 0
}

func TestMatrixThatUnwindsLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	for how, c := range unwindings {
		table := &matio.Table{Matrix: unwindingMatrix{mat.NewDense(2, 2, nil), c.unwind}}
		got := endingOf(func() { _ = matio.WriteFile(t.Context(), filepath.Join(dir, "a.csv"), table) })
		if left, _ := os.ReadDir(dir); got != c.want || len(left) > 0 {
			t.Errorf("%s: got %+v, and the files %v", how, got, left)
		}
	}
}
