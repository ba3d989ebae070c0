package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// A sampleFile describes a file of random numbers.
type sampleFile struct {
	format     matio.Format
	rows, cols int
	decimals   int // 0 keeps every digit
}

func files() []benchmark {
	var all []benchmark
	for _, f := range []sampleFile{
		{matio.NPY, 244_140, 256, 0}, // 500 MB
		{matio.CSV, 103_000, 100, 0}, // 200 MB
		{matio.CSV, 271_000, 100, 4}, // 200 MB
	} {
		all = append(all, f.benchmarks()...)
	}
	return append(all, benchmark{name: "ReadFile/format=libsvm/shape=300000x50000", setup: func() work { return libsvmWork(300_000, 50000, 40) }})
}

// libsvmWork reads a file with the given entries in each row, of about 200 MB for 12 million.
func libsvmWork(rows, cols, each int) (w work) {
	values := random[float64](rows, each, 1)
	var text []byte
	for i := range rows {
		text = strconv.AppendInt(text, int64(i%2), 10)
		for k, v := range values.Row(i) {
			text = fmt.Appendf(text, " %d:%.7f", 1+k*(cols/each)+i%(cols/each), v)
		}
		text = append(text, '\n')
	}
	w.directory, w.bytes = must(os.MkdirTemp("", "randla-files")), float64(len(text))
	path := filepath.Join(w.directory, "a.svm")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		w.removeFiles()
		panic(setupError{err})
	}
	var a *matrix.CSR
	w.run = func() error {
		t, err := matio.ReadFile(context.Background(), path, matio.ReadOptions{})
		if err == nil {
			a, _ = t.Matrix.(*matrix.CSR)
		}
		return err
	}
	w.figure = func() (squares float64) {
		a.DoNonZero(func(_, _ int, v float64) { squares += v * v })
		return math.Sqrt(squares)
	}
	w.verify = func() error {
		if err := w.run(); err != nil {
			return err
		}
		return expect("the norm", w.figure(), norm(values.Data), 1e-4)
	}
	w.peers = []peer{{name: "load_svmlight_file", python: "svmlight_load", path: path, agree: within(1e-10)}}
	return w
}

func (f sampleFile) benchmarks() []benchmark {
	name := fmt.Sprintf("format=%s/shape=%dx%d", f.format, f.rows, f.cols)
	return []benchmark{{name: "ReadFile/" + name, setup: f.wholeWork}, {name: "ReadBlocks/" + name, setup: f.blocksWork}}
}

// write makes the file, and returns work that has only its size and directory.
func (f sampleFile) write() (w work, path string, a dense.Mat[float64]) {
	a = random[float64](f.rows, f.cols, 1)
	if scale := math.Pow10(f.decimals); f.decimals > 0 {
		for i, v := range a.Data {
			a.Data[i] = math.Round(v*scale) / scale
		}
	}
	w.directory = must(os.MkdirTemp("", "randla-files"))
	path = filepath.Join(w.directory, "a."+string(f.format))
	if err := matio.WriteFile(context.Background(), path, &matio.Table{Matrix: public(a)}); err != nil {
		w.removeFiles()
		panic(setupError{err})
	}
	w.bytes, w.footprint = float64(must(os.Stat(path)).Size()), bytesOf(a)
	return w, path, a
}

func (f sampleFile) wholeWork() work {
	w, path, a := f.write()
	var t *matio.Table
	w.run = func() (err error) {
		// As the peer does, give the last matrix back and fault new pages in.
		t = nil
		debug.FreeOSMemory()
		t, err = matio.ReadFile(context.Background(), path, matio.ReadOptions{})
		return err
	}
	w.verify = func() error {
		if err := w.run(); err != nil || mat.Equal(t.Matrix, public(a)) {
			return err
		}
		return errors.New("wrong answer: the matrix is not the one that was written")
	}
	w.figure = func() float64 { return mat.Norm(t.Matrix, 2) }
	w.peers = []peer{{name: "numpy.load", python: "numpy_load", path: path, agree: within(1e-10)}}
	if f.format == matio.CSV {
		w.peers[0].name, w.peers[0].python = "numpy.loadtxt", "numpy_loadtxt"
	}
	return w
}

// blocksWork sets the last column apart, as streamed least squares does.
func (f sampleFile) blocksWork() work {
	w, path, a := f.write()
	each := func(use func(*matio.Table)) error {
		return f.eachBlock(path, func(t *matio.Table) error { use(t); return nil })
	}
	w.run = func() error { return each(func(*matio.Table) {}) }
	w.verify = func() error {
		var sum float64
		err := each(func(t *matio.Table) { sum += mat.Sum(t.Matrix) + mat.Sum(t.Target.Matrix) })
		return errors.Join(err, expect("the sum", sum, mat.Sum(public(a)), 1e-6))
	}
	w.peers = []peer{bytesPeer(path)}
	return w
}

func (f sampleFile) eachBlock(path string, use func(*matio.Table) error) error {
	r, err := matio.OpenBlocks(context.Background(), path, matio.ReadOptions{Target: []string{fmt.Sprint(f.cols)}}, 0)
	if err != nil {
		return err
	}
	for {
		t, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Close()
		} else if err == nil {
			err = use(t)
		}
		if err != nil {
			return errors.Join(err, r.Close())
		}
	}
}

func bytesPeer(path string) peer {
	buffer := make([]byte, 16<<20)
	return peer{name: "reading the bytes", run: func() error {
		file, err := os.Open(path)
		for err == nil {
			_, err = file.Read(buffer)
		}
		if errors.Is(err, io.EOF) {
			return file.Close()
		}
		return err
	}}
}
