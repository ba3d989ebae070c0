package matio

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/randla-go/randla/internal/errs"
)

var idxElements = map[byte]element{
	0x08: {'u', 1, true},
	0x09: {'i', 1, true},
	0x0B: {'i', 2, true},
	0x0C: {'i', 4, true},
	0x0D: {'f', 4, true},
	0x0E: {'f', 8, true},
}

// isIDX recognizes two zero bytes, an element type and a number of dimensions.
func isIDX(head string) bool {
	return len(head) >= 4 && head[:2] == "\x00\x00" && idxElements[head[2]].size != 0 && head[3] != 0
}

// readIDXHeader takes the first dimension as the rows, and flattens the others.
func readIDXHeader(r io.Reader) (arrayHeader, error) {
	magic, err := readHeaderBytes(r, 4)
	if err != nil {
		return arrayHeader{}, err
	}
	dims, err := readHeaderBytes(r, 4*int(magic[3]))
	if err != nil {
		return arrayHeader{}, err
	}
	h := arrayHeader{
		element: idxElements[magic[2]],
		rows:    int64(binary.BigEndian.Uint32(dims)),
		cols:    1,
		vector:  magic[3] == 1,
		length:  len(magic) + len(dims),
	}
	for i := 4; i < len(dims); i += 4 {
		n := int64(binary.BigEndian.Uint32(dims[i:]))
		if n > 0 && h.cols > math.MaxInt64/n {
			return arrayHeader{}, errs.New(ErrTooLarge, "the IDX header promises over 2⁶³ values in a row")
		}
		h.cols *= n
	}
	return h, nil
}
