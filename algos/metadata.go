package algos

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/saved"
)

// Version 2 of a model's format ends with its metadata. It is written only if there is some,
// so that a release that knows version 1 alone still opens the rest.

// beginModel returns the start of a saved model, given the first version of its format.
func beginModel(first saved.Format, metadata map[string]string) []byte {
	if len(metadata) == 0 {
		return first.Begin()
	}
	return first.Next().Begin()
}

// sealModel finishes a saved model, given its start and the body of the first version.
func sealModel(data []byte, metadata map[string]string) []byte {
	if len(metadata) > 0 {
		data = saved.AppendMap(data, metadata)
	}
	return saved.Seal(data)
}

// elementsOf returns the elements of m by rows, which are a copy only if m has gaps.
func elementsOf(m dense.Matrix) []float64 {
	if !m.Contiguous() {
		m = dense.CloneData(m)
	}
	return m.Data[:m.Rows*m.Cols]
}

func allFinite(arrays ...[]float64) bool {
	for _, values := range arrays {
		if !dense.Finite(values...) {
			return false
		}
	}
	return true
}

// openModel opens either version. Call metadata after the body of the first has been read.
func openModel(first saved.Format, data []byte) (body *saved.Body, metadata func() map[string]string, err error) {
	if first.Begins(data) {
		body, err = first.Open(data)
		return body, func() map[string]string { return nil }, err
	}
	body, err = first.Next().Open(data)
	return body, body.Map, err
}
