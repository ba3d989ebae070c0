// Package guard gives tests memory that borders on guard pages, so that an access beyond it faults.
package guard

import (
	"testing"
	"unsafe"
)

// Region is [Map] for the duration of a test.
func Region(t *testing.T, size int) []byte {
	t.Helper()
	region, free, err := Map(size)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := free(); err != nil {
			t.Error(err)
		}
	})
	return region
}

// Floats returns a copy of values that ends, or else starts, at the edge of its region.
func Floats(t *testing.T, values []float64, atEnd bool) []float64 {
	t.Helper()
	region := Region(t, 8*len(values)+8)
	if atEnd {
		region = region[len(region)-8*len(values):]
	}
	placed := unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(region))), len(values))
	copy(placed, values)
	return placed
}
