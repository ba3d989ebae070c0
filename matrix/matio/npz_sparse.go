package matio

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// SciPy's save_npz stores the name of a sparse format, the shape, and that format's arrays.

func errSparseNPZ(format string, args ...any) error {
	return errs.New(ErrFormat, "the sparse matrix is damaged: "+format, args...)
}

// isSparse reports whether the archive names one of SciPy's formats. Any other may have arrays
// of its own that are called format and shape.
func (a *archive) isSparse() bool {
	if a.find("format.npy") == nil || a.find("shape.npy") == nil {
		return false
	}
	s := &sparseNPZ{archive: a}
	format := s.format()
	// If the name is damaged, reading the matrix reports that.
	return s.err != nil || sparseReaders[format] != nil
}

var sparseReaders = map[string]func(*sparseNPZ){
	"csr": func(s *sparseNPZ) { s.readCompressed(true) },
	"csc": func(s *sparseNPZ) { s.readCompressed(false) },
	"bsr": (*sparseNPZ).readBlocks,
	"coo": (*sparseNPZ).readCoordinates,
	"dia": (*sparseNPZ).readDiagonals,
}

// An ndarray is an array of any number of dimensions, in the order of its file.
type ndarray struct {
	values  []float64 // Indices below 2⁵³ are exact.
	dims    []int64
	fortran bool
	boolean bool
}

// at returns an element of an array that has as many dimensions as there are indices.
func (a ndarray) at(indices ...int) float64 {
	offset, stride := 0, 1
	for k := range indices {
		if !a.fortran {
			k = len(indices) - 1 - k
		}
		offset, stride = offset+stride*indices[k], stride*int(a.dims[k])
	}
	return a.values[offset]
}

// A sparseNPZ reads the arrays of a sparse matrix. Its first error is final.
type sparseNPZ struct {
	*archive
	rows, cols int
	entries    triplets
	boolean    bool    // whether the entries are
	held       float64 // bytes
	err        error
}

func (s *sparseNPZ) fail(format string, args ...any) {
	if s.err == nil {
		s.err = errSparseNPZ(format, args...)
	}
}

// begin reads the header of an array, and returns what follows it.
func (s *sparseNPZ) begin(name string) (in *input, d npyDictionary) {
	m := s.find(name)
	if m == nil {
		s.fail("it has no array %q", name)
	}
	if s.err == nil {
		in, s.err = s.open(m)
	}
	if s.err == nil && !strings.HasPrefix(in.head, npyMagic) {
		s.fail("%q is not an array", name)
	}
	if s.err == nil {
		d, s.err = readNPYDictionary(in)
	}
	return in, d
}

// format reads a short string, of bytes or of UTF-32.
func (s *sparseNPZ) format() string {
	in, _ := s.begin("format")
	if s.err != nil {
		return ""
	}
	var text []byte
	text, s.err = io.ReadAll(io.LimitReader(in, 64))
	return strings.ReplaceAll(string(text), "\x00", "")
}

func (s *sparseNPZ) array(name string, dimensions int) ndarray {
	in, d := s.begin(name)
	if len(d.dims) != dimensions {
		s.fail("%q has %d dimensions, want %d", name, len(d.dims), dimensions)
	}
	count := 1.0
	for _, n := range d.dims {
		count *= float64(min(n, math.MaxInt))
	}
	if s.held += 8 * count; s.err == nil {
		s.err = s.opts.checkMemory(s.held, "the arrays of a sparse matrix")
	}
	r := valueReader[float64]{arrayHeader: arrayHeader{rows: int64(count), cols: 1}, r: in}
	if s.err == nil {
		r.element, s.err = parseNPYType(d.descr)
	}
	if s.err == nil {
		s.err = r.demandDeposit(int(count))
	}
	if s.err != nil {
		return ndarray{dims: make([]int64, dimensions)}
	}
	a := ndarray{memory.MakeData[float64](int(count)), d.dims, d.fortran, r.kind == 'b'}
	if s.err = r.read(a.values); s.err == nil {
		s.err = r.finish()
	}
	if s.err != nil {
		s.err = fmt.Errorf("the array %q: %w", name, s.err)
	}
	return a
}

// index returns v, which must be a whole number below limit.
func (s *sparseNPZ) index(v float64, limit int) int {
	if v >= 0 && v < float64(limit) && v == math.Trunc(v) {
		return int(v)
	}
	s.fail("it has the index %g, where one below %d is needed", v, limit)
	return 0
}

// reserve makes room for the entries of data, and reports whether all is well.
func (s *sparseNPZ) reserve(data ndarray) bool {
	const bytesPerEntry = 24 + bytesPerTriplet // The arrays are held too.
	if s.err == nil {
		s.err = checkSparseSize(int64(s.rows), int64(s.cols), float64(len(data.values)), bytesPerEntry, s.opts)
	}
	if s.err == nil {
		s.entries, s.boolean = newTriplets(len(data.values)), data.boolean
	}
	return s.err == nil
}

// eachStored calls use with the major index and the position of each of count stored items.
func (s *sparseNPZ) eachStored(majors, count int, use func(major int, minor float64, p int)) {
	starts, indices := s.array("indptr", 1).values, s.array("indices", 1).values
	if len(starts) != majors+1 || starts[0] != 0 || !slices.IsSorted(starts) || len(indices) != count {
		s.fail("indptr and indices do not fit its shape and its data")
	}
	for major := 0; major < majors && s.err == nil; major++ {
		for p, end := s.index(starts[major], count+1), s.index(starts[major+1], count+1); p < end && s.err == nil; p++ {
			use(major, indices[p], p)
		}
	}
}

func (s *sparseNPZ) readCompressed(byRows bool) {
	switch data := s.array("data", 1); {
	case !s.reserve(data):
	case byRows:
		s.eachStored(s.rows, len(data.values), func(i int, j float64, p int) { s.entries.add(i, s.index(j, s.cols), data.values[p]) })
	default:
		s.eachStored(s.cols, len(data.values), func(j int, i float64, p int) { s.entries.add(s.index(i, s.rows), j, data.values[p]) })
	}
}

func (s *sparseNPZ) readBlocks() {
	data := s.array("data", 3)
	height, width := data.dims[1], data.dims[2]
	if height == 0 || width == 0 || int64(s.rows)%height != 0 || int64(s.cols)%width != 0 {
		s.fail("blocks of %d×%d do not fit its shape", height, width)
	}
	if !s.reserve(data) {
		return
	}
	h, w := int(height), int(width)
	s.eachStored(s.rows/h, int(data.dims[0]), func(i int, minor float64, p int) {
		j := s.index(minor, s.cols/w)
		for k := range h * w {
			if v := data.at(p, k/w, k%w); v != 0 {
				s.entries.add(i*h+k/w, j*w+k%w, v)
			}
		}
	})
}

func (s *sparseNPZ) readCoordinates() {
	data := s.array("data", 1)
	coordinates := ndarray{dims: []int64{2, data.dims[0]}}
	if s.find("coords") != nil {
		coordinates = s.array("coords", 2)
	} else if rows, cols := s.array("row", 1), s.array("col", 1); len(rows.values) == len(cols.values) {
		coordinates.values = append(memory.Grow(rows.values, len(cols.values)), cols.values...)
	}
	if coordinates.dims[0] != 2 || len(coordinates.values) != 2*len(data.values) {
		s.fail("its coordinates do not fit its data")
	}
	if s.reserve(data) {
		for p, v := range data.values {
			s.entries.add(s.index(coordinates.at(0, p), s.rows), s.index(coordinates.at(1, p), s.cols), v)
		}
	}
}

// readDiagonals reads rows of data, each of which holds a diagonal by its columns.
func (s *sparseNPZ) readDiagonals() {
	data, offsets := s.array("data", 2), s.array("offsets", 1).values
	if data.dims[0] != int64(len(offsets)) {
		s.fail("its offsets do not fit its data")
	}
	if !s.reserve(data) {
		return
	}
	for k, offset := range offsets {
		for j := range int(min(data.dims[1], int64(s.cols))) {
			if i, v := float64(j)-offset, data.at(k, j); i >= 0 && i < float64(s.rows) && v != 0 {
				s.entries.add(s.index(i, s.rows), j, v)
			}
		}
	}
}

func readSparseNPZ(a *archive, opts ReadOptions) (*Table, error) {
	s := &sparseNPZ{archive: a}
	format, shape := s.format(), s.array("shape", 1).values
	switch {
	case s.err != nil:
		return nil, s.err
	case len(shape) != 2:
		return nil, errs.New(errs.ErrShape, "the sparse array has %d dimensions, want 2: reshape it before saving", len(shape))
	}
	if s.rows, s.cols = s.index(shape[0], math.MaxInt/2), s.index(shape[1], math.MaxInt/2); s.err == nil && min(s.rows, s.cols) == 0 {
		return nil, errs.New(errs.ErrEmpty, "the %d×%d matrix is empty", s.rows, s.cols)
	}
	if read := sparseReaders[format]; read != nil {
		read(s)
	} else {
		s.fail("its format is %s, want csr, csc, bsr, coo or dia", excerpt(format))
	}
	if s.err == nil && s.boolean {
		s.entries, s.err = s.entries.combinedByOr(s.rows, s.cols)
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.entries.table(s.rows, s.cols, opts)
}
