package main

import (
	"math"
	"testing"
)

func TestMatmul(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "1,2\n3,4\n", "b.csv": "1,0\n1,1\n"})
	for flags, want := range map[string]string{"": "3,2\n7,4\n", "--transpose": "4,3\n6,4\n"} {
		if got := succeed(t, "", "matmul a.csv b.csv "+flags); got != want {
			t.Errorf("matmul %s: got %q, want %q", flags, got, want)
		}
	}
	for flags, method := range map[string]string{"": "sampled", "--uniform": "sampled", "--kind gaussian": "sketch"} {
		got := decode[struct {
			Method string
			Bound  float64 `json:"error_bound"`
		}](t, succeed(t, "", "matmul a.csv b.csv --samples 10000 --json -o c.npy "+flags))
		if c := readBack(t, "c.npy").Matrix.At(1, 0); got.Method != method || got.Bound > 0.14 || math.Abs(c-7) > 6*got.Bound {
			t.Errorf("matmul %s: got %+v and the element %v, want about 7", flags, got, c)
		}
	}
}
