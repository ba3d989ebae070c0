package main

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

const marketHeader = "%%MatrixMarket matrix coordinate real general\n"

func TestSparseInputAgreesWithDense(t *testing.T) {
	inDirectory(t, map[string]string{
		"a.mtx": marketHeader + "4 4 6\n1 1 9\n1 3 2\n2 2 5\n3 1 2\n3 3 3\n4 4 1\n",
		"a.csv": "9 0 2 0\n0 5 0 0\n2 0 3 0\n0 0 0 1\n",
		"b.csv": "1\n2\n3\n4\n",
	})
	for _, line := range []string{
		"fwht IN", "sketch IN --kind srht --rows 2", "sketch IN --kind gaussian --rows 2 --right", "lstsq IN b.csv", "lstsq b.csv IN",
		"lstsq IN --target 3 --ridge 1", "svd IN --rank 2", "pca IN --rank 2", "eig IN", "nullspace IN --rank 1", "orth IN", "matmul IN IN --transpose",
	} {
		succeed(t, "", strings.ReplaceAll(line, "IN", "a.mtx")+" -o got.mtx")
		succeed(t, "", strings.ReplaceAll(line, "IN", "a.csv")+" -o want.npy")
		if got, want := readBack(t, "got.mtx").Matrix, readBack(t, "want.npy").Matrix; !mat.EqualApprox(got, want, 1e-8) {
			t.Errorf("%s: got\n%v\nwant\n%v", line, mat.Formatted(got), mat.Formatted(want))
		}
	}
}

// As a dense matrix, the input would take 32 GiB.
func TestSparseInputStaysSparse(t *testing.T) {
	testutil.Slow(t)
	const n = 1 << 16
	input := fmt.Sprintf("%s%d %d 3\n1 1 9\n2 2 5\n%[2]d %[2]d 1\n", marketHeader, n, n)
	inDirectory(t, map[string]string{"a.mtx": input})
	for _, line := range []string{"sketch - --kind countsketch --rows 2 -o -", "svd - --rank 1 --oversample 2", "eig -"} {
		succeed(t, input, line)
	}
	for _, c := range []struct{ stdin, line, message string }{
		{input, "fwht - --max-memory 4G", "dense 65536×65536 matrix, and that would need 32 GiB"},
		{input, "svd - --rank 1 --method exact --max-memory 4G", "--max-memory"},
		{input, "pca - --rank 1 --method covariance --max-memory 4G", "--max-memory"},
		{input, "eig - --method exact --max-memory 4G", "--max-memory"},
		{input, "sketch - --kind countsketch --rows 100 --max-memory 10M", "dense 100×65536"},
		{input, "matmul - a.mtx --transpose --max-memory 4G", "the product needs"},
		{strings.Replace(input, "2 2 5", "2 7 inf", 1), "eig -", "row 2, column 7 is +Inf"},
		{marketHeader + "1 1 1\n1 1 1\n", "fwht - --float32", "--float32 has no effect"},
	} {
		if got := execute(t, c.stdin, c.line); !strings.Contains(got.stderr, c.message) {
			t.Errorf("%s: got %+v, want %q", c.line, got, c.message)
		}
	}
}
