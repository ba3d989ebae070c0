package saved_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/saved"
)

func Example() {
	format := saved.Format{Name: "the point", Magic: "PNT2", Version: 1}
	data := saved.Seal(saved.AppendFloats(format.Begin(), []float64{3, 4}))
	for _, count := range []uint64{2, 1, 1 << 62} {
		body, _ := format.Open(data)
		fmt.Println(body.Floats(count), body.Close())
	}
	data[7]++
	_, err := format.Open(data)
	fmt.Println(err)
	// Output:
	// [3 4] <nil>
	// [3] the point has 26 bytes, which do not fit its contents
	// [] the point has 26 bytes, which do not fit its contents
	// the point is damaged or cut short: the checksum of its 26 bytes does not match
}
