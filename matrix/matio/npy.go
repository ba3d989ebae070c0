package matio

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix"
)

const (
	npyMagic     = "\x93NUMPY"
	maxNPYHeader = 1 << 20
)

// The header is a Python dictionary with these three keys, in any order.
var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([^'"]*)['"])`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^()]*)\)`)
)

// An npyDictionary is the header of a .npy file.
type npyDictionary struct {
	descr   string
	fortran bool
	dims    []int64
	length  int // in bytes, from the start of the file
}

func readNPYDictionary(r io.Reader) (d npyDictionary, err error) {
	start, err := readHeaderBytes(r, len(npyMagic)+2)
	if err != nil {
		return d, err
	}
	major, minor := start[len(npyMagic)], start[len(npyMagic)+1]
	if major < 1 || major > 3 || minor != 0 {
		return d, errs.New(ErrFormat, ".npy version %d.%d is not supported, only 1.0, 2.0 and 3.0", major, minor)
	}
	field, err := readHeaderBytes(r, 2*min(int(major), 2))
	if err != nil {
		return d, err
	}
	length := unsigned(field, len(field))
	if length > maxNPYHeader {
		return d, errs.New(ErrTooLarge, "the .npy header has %d bytes, past the limit of %d", length, maxNPYHeader)
	}
	text, err := readHeaderBytes(r, int(length))
	if err != nil {
		return d, err
	}
	d, err = parseNPYDictionary(string(text))
	d.length = len(start) + len(field) + len(text)
	return d, err
}

func parseNPYDictionary(text string) (d npyDictionary, err error) {
	descr, order, shape := npyDescr.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return d, errs.New(ErrFormat, "the .npy header %s lacks descr, fortran_order or shape", excerpt(text))
	}
	d.descr, d.fortran = descr[1], order[1] == "True"
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.ParseInt(strings.TrimSuffix(field, "L"), 10, 64) // Python 2 wrote 3L
		if err != nil || n < 0 {
			return d, errs.New(ErrFormat, "the .npy shape %s is not valid", excerpt(shape[1]))
		}
		d.dims = append(d.dims, n)
	}
	return d, nil
}

func readNPYHeader(r io.Reader) (h arrayHeader, err error) {
	d, err := readNPYDictionary(r)
	if err == nil {
		h.element, err = parseNPYType(d.descr)
	}
	switch h.length = d.length; {
	case err != nil:
	case len(d.dims) == 1:
		h.rows, h.cols, h.vector = d.dims[0], 1, true
	case len(d.dims) == 2:
		h.rows, h.cols, h.columnMajor = d.dims[0], d.dims[1], d.fortran
	default:
		err = errs.New(errs.ErrShape, "the array has %d dimensions, want 1 or 2: reshape it before saving", len(d.dims))
	}
	return h, err
}

// npySpellings has the other names of types that NumPy reads, if their size is the same everywhere.
var npySpellings = map[string]string{
	"?": "b1", "b": "i1", "B": "u1", "h": "i2", "H": "u2", "i": "i4", "I": "u4", "q": "i8", "Q": "u8", "e": "f2", "f": "f4", "d": "f8",
	"bool": "b1", "half": "f2", "single": "f4", "double": "f8", "float": "f8", "float16": "f2", "float32": "f4", "float64": "f8",
	"int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "uint8": "u1", "uint16": "u2", "uint32": "u4", "uint64": "u8",
}

func parseNPYType(descr string) (element, error) {
	code := strings.TrimLeft(descr, "<>|=")
	code = cmp.Or(npySpellings[code], code)
	var holds string
	switch code {
	case "b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8":
		big := descr[0] == '>' || descr[0] != '<' && hostIsBigEndian
		return element{kind: code[0], size: int(code[1] - '0'), bigEndian: big}, nil
	case "":
		holds = "records with named fields"
	case "f12", "f16":
		holds = "long doubles, whose layout depends on the machine"
	default:
		kinds := map[byte]string{'O': "Python objects", 'c': "complex numbers", 'S': "text", 'U': "text", 'M': "dates", 'm': "durations"}
		if holds = kinds[code[0]]; holds == "" {
			holds = "values of an unknown type"
		}
		holds += " (dtype " + excerpt(descr) + ")"
	}
	return element{}, errs.New(ErrFormat, "the array holds %s: save it with a real, integer or bool dtype", holds)
}

// npyHeader returns one of version 1.0, for C order.
func npyHeader(descr, shape string) []byte {
	dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, shape)
	b := []byte(npyMagic + "\x01\x00")
	// The values start at a multiple of 64 bytes.
	padding := -(len(b) + 2 + len(dictionary) + 1) & 63
	dictionary += strings.Repeat(" ", padding) + "\n"
	return append(binary.LittleEndian.AppendUint16(b, uint16(len(dictionary))), dictionary...)
}

func writeNPY(w io.Writer, t *Table) error {
	rows, cols := t.Matrix.Dims()
	descr, shape := "<f8", fmt.Sprintf("(%d, %d)", rows, cols)
	_, single := t.Matrix.(*matrix.Dense32)
	if single {
		descr = "<f4"
	}
	if t.Vector {
		shape = fmt.Sprintf("(%d,)", rows)
	}
	return writeRows(w, npyHeader(descr, shape), t.Matrix, func(b []byte, row []float64) []byte {
		for _, v := range row {
			if single {
				b = binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v)))
			} else {
				b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
			}
		}
		return b
	})
}
