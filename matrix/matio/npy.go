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

func readNPYHeader(r io.Reader) (arrayHeader, error) {
	start, err := readHeaderBytes(r, len(npyMagic)+2)
	if err != nil {
		return arrayHeader{}, err
	}
	major, minor := start[len(npyMagic)], start[len(npyMagic)+1]
	if major < 1 || major > 3 || minor != 0 {
		return arrayHeader{}, errs.New(ErrFormat, ".npy version %d.%d is not supported, only 1.0, 2.0 and 3.0", major, minor)
	}
	field, err := readHeaderBytes(r, 2*min(int(major), 2))
	if err != nil {
		return arrayHeader{}, err
	}
	length := unsigned(field, len(field))
	if length > maxNPYHeader {
		return arrayHeader{}, errs.New(ErrTooLarge, "the .npy header has %d bytes, past the limit of %d", length, maxNPYHeader)
	}
	dictionary, err := readHeaderBytes(r, int(length))
	if err != nil {
		return arrayHeader{}, err
	}
	h, err := parseNPYDictionary(string(dictionary))
	h.length = len(start) + len(field) + len(dictionary)
	return h, err
}

func parseNPYDictionary(text string) (h arrayHeader, err error) {
	descr, order, shape := npyDescr.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return h, errs.New(ErrFormat, "the .npy header %s lacks descr, fortran_order or shape", excerpt(text))
	}
	if h.element, err = parseNPYType(descr[1]); err != nil {
		return h, err
	}
	var dims []int64
	for _, field := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.ParseInt(strings.TrimSuffix(field, "L"), 10, 64) // Python 2 wrote 3L
		if err != nil || n < 0 {
			return h, errs.New(ErrFormat, "the .npy shape %s is not valid", excerpt(shape[1]))
		}
		dims = append(dims, n)
	}
	switch len(dims) {
	case 1:
		h.rows, h.cols, h.vector = dims[0], 1, true
	case 2:
		h.rows, h.cols, h.columnMajor = dims[0], dims[1], order[1] == "True"
	default:
		return h, errs.New(errs.ErrShape, "the array has %d dimensions, want 1 or 2: reshape it before saving", len(dims))
	}
	return h, nil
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

// writeNPY writes version 1.0: little-endian, in C order.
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
	dictionary := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, shape)
	b := []byte(npyMagic + "\x01\x00")
	// The values start at a multiple of 64 bytes.
	padding := -(len(b) + 2 + len(dictionary) + 1) & 63
	dictionary += strings.Repeat(" ", padding) + "\n"
	b = append(binary.LittleEndian.AppendUint16(b, uint16(len(dictionary))), dictionary...)
	return writeRows(w, b, t.Matrix, func(b []byte, row []float64) []byte {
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
