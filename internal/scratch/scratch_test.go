package scratch

import (
	"fmt"
	"testing"
)

func ExampleGet() {
	b := Get[float32](100)
	defer b.Release()
	fmt.Println(len(b.Data))
	// Output: 100
}

func TestClassesFitAndWasteLittle(t *testing.T) {
	sizes := map[int]int{}
	for n := range 200000 {
		index, size := class(n)
		if size < n || n > page && size > n+n/4 {
			t.Fatalf("%d elements get %d", n, size)
		}
		if other, ok := sizes[index]; ok && other != size {
			t.Fatalf("class %d has the sizes %d and %d", index, size, other)
		}
		sizes[index] = size
	}
}
