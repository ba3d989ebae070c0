package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// A model's metadata says how its columns were made from a file. docs/formats.md has the keys.
const (
	categoriesKey = "categories"
	firstIndexKey = "libsvm_first_index"
)

// isLIBSVM relies on no other sparse file having a target that was not asked for, or a dense one.
func isLIBSVM(t *matio.Table) bool {
	return isSparse(t) && t.Columns == nil && t.Names == nil && t.Target != nil
}

func firstIndex(t *matio.Table) int {
	if t.ZeroBased {
		return 0
	}
	return 1
}

// metadataOf returns what a model that was fitted to in must remember.
func metadataOf(in *matio.Table, input matio.ReadOptions) map[string]string {
	switch {
	case in.Categories != nil:
		text, _ := json.Marshal(in.Categories) // Strings cannot fail.
		return map[string]string{categoriesKey: string(text)}
	case isLIBSVM(in) && len(input.Target) == 0:
		return map[string]string{firstIndexKey: fmt.Sprint(firstIndex(in))}
	}
	return nil
}

// configure has the reader make the model's columns.
func (s *signature) configure(input *matio.ReadOptions) error {
	var categories []matio.Category
	if text, ok := s.metadata[categoriesKey]; ok {
		if err := json.Unmarshal([]byte(text), &categories); err != nil {
			return fmt.Errorf("%s: the category levels in the model's metadata are damaged: %w", s.path, err)
		}
	} else if input.Categories != nil {
		return usagef("%s was fitted without --categorical", s.path)
	}
	if input.Categories != nil && len(input.Categories) == len(categories) && (isNumber(categories[0].Column) || input.Header == matio.HeaderNo) {
		// Without a header, the columns go by their order, and the flag says where these are now.
		for k := range categories {
			categories[k].Column = input.Categories[k].Column
		}
		input.Categories, s.names = categories, nil
		return nil
	}
	indicators := map[string]bool{}
	for _, c := range categories {
		for _, name := range c.Names() {
			indicators[name] = true
		}
	}
	input.Categories, input.Wanted = categories, slices.DeleteFunc(slices.Clone(s.names), func(name string) bool { return indicators[name] })
	for _, c := range categories {
		input.Wanted = append(input.Wanted, c.Column)
	}
	return nil
}

func isNumber(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}

// conformer returns a map that gives a LIBSVM file the model's columns. Such a file does not state
// its width or its first index, so that two files of one data set can seem to differ in both.
func (a *app) conformer(s signature, name string) rowMap {
	warned := false
	return func(in *matio.Table) (*matio.Table, error) {
		first, ok := map[string]int{"0": 0, "1": 1}[s.metadata[firstIndexKey]]
		_, cols := in.Matrix.Dims()
		csr, _ := in.Matrix.(*matrix.CSR)
		switch shift := firstIndex(in) - first; {
		case !ok || csr == nil || !isLIBSVM(in) || shift == 0 && cols == s.width:
			return in, nil
		case shift < 0:
			return nil, fmt.Errorf("%s numbers its columns from 0, but %s was fitted to a file that numbers them from 1", displayName(name), s.path)
		default:
			shifted, err := shiftColumns(csr, shift, s.width)
			if err != nil {
				return nil, err
			}
			_, indices, _ := csr.RawArrays()
			if !warned && slices.ContainsFunc(indices, func(j int) bool { return j+shift >= s.width }) {
				warned = true
				a.warnf("warning: %s: left out the column indices above %d, which are not in the model %s", displayName(name), s.width-1+first, s.path)
			}
			out := *in
			out.Matrix = shifted
			return &out, nil
		}
	}
}

// shiftColumns moves the entries of a to the right, and leaves out those past the width.
func shiftColumns(a *matrix.CSR, shift, width int) (*matrix.CSR, error) {
	return moveColumns(a, width, func(j int) (int, bool) { return j + shift, j+shift < width })
}

// moveColumns returns a matrix of the given width with the columns of a to which place gives a position.
func moveColumns(a *matrix.CSR, width int, place func(j int) (int, bool)) (*matrix.CSR, error) {
	var is, js []int
	var values []float64
	a.DoNonZero(func(i, j int, v float64) {
		if to, ok := place(j); ok {
			is, js, values = append(is, i), append(js, to), append(values, v)
		}
	})
	rows, _ := a.Dims()
	return matrix.NewCSRFromTriplets(rows, width, is, js, values)
}
