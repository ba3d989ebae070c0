package matio_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// exchange checks our files against the matrices that it builds itself, and
// writes those as NAME.VARIANT.EXTENSION.
const exchange = `
import numpy as np, scipy.io, scipy.sparse
whole = np.array([[1, 0, 3], [0, 5, 100]])
real = np.array([[0.1, 0, -1e-300], [0, 1 / 3, 6.02e23]])

for name in "csv", "csv.gz":
    assert (np.loadtxt("ours." + name, delimiter=",", skiprows=1) == real).all()
assert (np.loadtxt("ours.tsv", skiprows=1) == real).all()
assert (np.load("ours.npy") == real).all()
assert (scipy.io.mmread("ours.mtx") == real).all()
assert (scipy.io.mmread("sparse.mtx.gz").toarray() == real).all()
assert (np.load("sparse.npy") == real).all()
assert (np.load("ours.npz")["arr_0"] == real).all()
assert (scipy.sparse.load_npz("sparse.npz").toarray() == real).all()
assert (scipy.sparse.load_npz("turned.npz").toarray() == real.T).all()
single = np.load("single.npy")
assert single.dtype == np.float32 and single.tolist() == [1, -2.5]

for kind in "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8".split():
    for version, (order, layout) in enumerate([("<", "C"), (">", "F"), ("<", "F")], 1):
        with open(f"whole.{kind}{version}.npy", "wb") as f:
            np.lib.format.write_array(f, whole.astype(order + kind, order=layout), (version, 0))
np.save("pattern.bool.npy", whole != 0)
np.save("real.f8.npy", real)
np.savetxt("real.spaces.txt", real)
np.savetxt("real.named.csv.gz", real, delimiter=",", header="a,b,c")
square = np.array([[0, 0, 0], [1.5, 0, 0], [0, -2, 0]])
for name, a in dict(whole=whole, real=real, symmetric=square + square.T, skew=square - square.T).items():
    scipy.io.mmwrite(name + ".array.mtx", a, precision=17)
    scipy.io.mmwrite(name + ".sparse.mtx", scipy.sparse.coo_matrix(a), precision=17)
np.savez("real.stored.npz", real)
np.savez_compressed("whole.deflated.npz", name=np.asfortranarray(whole))
for name, a in dict(whole=whole, real=real, pattern=whole != 0, skew=square - square.T).items():
    for kind in "csr", "csc", "coo", "dia", "bsr":
        scipy.sparse.save_npz(f"{name}.{kind}.sparse.npz", scipy.sparse.coo_matrix(a).asformat(kind), compressed=kind < "d")
scipy.sparse.save_npz("real.blocks.sparse.npz", scipy.sparse.bsr_matrix(real, blocksize=(2, 3)))
for kind, dtype in dict(fvecs="<f4", ivecs="<i4", bvecs="u1").items():
    with open("whole.rows." + kind, "wb") as f:
        for row in whole:
            f.write(np.array(3, "<i4").tobytes() + row.astype(dtype).tobytes())
try:
    from sklearn.datasets import dump_svmlight_file
    for base in 0, 1:
        dump_svmlight_file(whole, [1, -1], f"whole.{base}.sparse.txt", zero_based=not base, query_id=[1, 2], comment="x" * base)
except ImportError:
    pass
scipy.io.mmwrite("whole.unsigned.mtx", whole.astype("u8"))
scipy.io.mmwrite("pattern.sparse.mtx", scipy.sparse.coo_matrix(whole), field="pattern")
`

func TestNumPyAndSciPy(t *testing.T) {
	const python = "/usr/bin/python3"
	if testing.Short() || exec.Command(python, "-c", "import scipy").Run() != nil {
		t.Skipf("needs %s with SciPy, and a full run", python)
	}
	want := map[string][]float64{
		"whole": {1, 0, 3, 0, 5, 100}, "pattern": {1, 0, 1, 0, 1, 1}, "real": {0.1, 0, -1e-300, 0, 1.0 / 3, 6.02e23},
		"symmetric": {0, 1.5, 0, 1.5, 0, -2, 0, -2, 0}, "skew": {0, -1.5, 0, 1.5, 0, 2, 0, -2, 0},
	}
	dir := t.TempDir()
	dense := &matio.Table{Matrix: mat.NewDense(2, 3, want["real"]), Names: []string{"a", "b", "c"}}
	sparse := &matio.Table{Matrix: testutil.CSR(dense.Matrix)}
	single, _ := matrix.NewDense32(2, 1, []float32{1, -2.5})
	for name, table := range map[string]*matio.Table{
		"ours.csv": dense, "ours.csv.gz": dense, "ours.tsv": dense, "ours.npy": dense, "ours.mtx": dense,
		"sparse.mtx.gz": sparse, "sparse.npy": sparse, "ours.npz": dense, "sparse.npz": sparse, "turned.npz": {Matrix: sparse.Matrix.T()},
		"single.npy": {Matrix: single, Vector: true},
	} {
		testutil.NoError(t, matio.WriteFile(t.Context(), filepath.Join(dir, name), table))
	}
	script := exec.Command(python, "-c", exchange)
	script.Dir = dir
	if output, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for kind, values := range want {
		names, _ := filepath.Glob(filepath.Join(dir, kind+".*"))
		if len(names) == 0 {
			t.Errorf("there is no file of the %s matrix", kind)
		}
		for _, name := range names {
			t.Run(filepath.Base(name), func(t *testing.T) {
				got, err := matio.ReadFile(t.Context(), name, options{})
				wantMatrix(t, got, err, 3, values...)
				if isSparse(got) != strings.Contains(filepath.Base(name), ".sparse.") {
					t.Errorf("got a %T", got.Matrix)
				}
			})
		}
	}
}
