package main

import (
	"regexp"
	"slices"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/result"
)

// A target is a promise about the benchmarks whose names match a pattern.
type target struct {
	pattern *regexp.Regexp
	peer    string
	unit    string // of what is compared
	bound   result.Bound
	// sibling, if set, makes the peer another benchmark: the one whose name has
	// the second string in place of the first.
	sibling [2]string
	// bytes, if set, is what memory is held against, in place of the input.
	bytes float64
	each  string // see result.Comparison
	// backend, if set, is the only one that the target holds on.
	backend string
}

// secondBackend has targets of its own, because most processors run it. They are
// measured even where a better one is active.
const secondBackend = "avx2"

func faster(pattern string, times float64, peer string) target {
	return target{pattern: regexp.MustCompile("^" + pattern + "$"), peer: peer, unit: result.Time, bound: result.Bound{AtLeast: times}}
}

func atMost(pattern string, times float64, peer string) target {
	t := faster(pattern, 0, peer)
	t.bound.AtMost = times
	return t
}

func memory(pattern string, share float64, of string) target {
	t := atMost(pattern, share, of)
	t.unit = result.Memory
	return t
}

func noAllocations(pattern string) target {
	t := atMost(pattern, 1, "no allocation")
	t.unit = result.Allocs
	return t
}

func (t target) forEach(parameter string) target { t.each = parameter; return t }
func (t target) with(old, other string) target   { t.sibling = [2]string{old, other}; return t }
func (t target) on(backend string) target        { t.backend = backend; return t }
func (t target) of(bytes float64) target         { t.bytes = bytes; return t }

func targets() []target {
	const (
		both   = "/type=float(32|64)/"
		double = "/type=float64/"
		solve  = "LeastSquares" + double + "method=auto/shape="
		single = "/type=float32/"
		images = "data=(fashion|fashion-unit|file)"
		srht   = "Sketch" + both + "kind=srht/shape=((131072|100000)x512|335544x200)/.*"
		normal = "Sketch" + double + "kind=gaussian/shape=131072x512/.*"
		npy    = "ReadFile/format=npy/shape=244140x256"
		csv    = "ReadFile/format=csv/shape=(103|271)000x100"
		sizeA  = "size of A"
		tenth  = "a tenth of the rows"
	)
	return []target{
		noAllocations("FWHT" + both + `n=(\d{2,6}|1048576)`).forEach("n"),

		faster("Sketch"+both+"kind=countsketch/shape=131072x512/.*", 3, "SciPy"),
		faster("Sketch"+double+`kind=countsketch/shape=\d+x(8|32|100|256|1024)/.*`, 3, "SciPy").forEach("shape"),
		atMost("Sketch"+double+`kind=sparse-sign/shape=\d+x8/.*`, 10, "one read"),
		atMost("Sketch"+both+`kind=sparse-hadamard/shape=\d+x(8|13|16)/rows=4096`, 3, "one read").forEach("shape"),
		atMost("Sketch"+both+`kind=sparse-hadamard/shape=\d+x(32|50|128)/rows=4096`, 2.2, "one read").forEach("shape"),
		atMost("Sketch"+both+`kind=sparse-hadamard/shape=\d+x(200|512)/rows=4096`, 3.2, "one read").forEach("shape"),
		atMost("Sketch"+double+`kind=countsketch/shape=\d+x2/.*`, 6, "one read"),
		atMost("Sketch"+double+`kind=sparse-sign/shape=\d+x10/.*`, 8, "one read"),
		atMost(srht, 5, "one read").forEach("shape"),
		memory(srht, 0.1, sizeA).forEach("shape"),
		faster("Sketch"+double+"kind=sparse-sign/shape=131072x512/.*", 6, "SciPy"),
		faster(normal, 1.5, "NumPy"),
		memory(normal, 1, "allowance").of(32e6),
		faster("Sketch"+double+"kind=srtt/shape=131072x512/.*", 1.5, "SciPy"),
		atMost("Sketch"+double+"kind=srtt/shape=131071x512/.*", 5, "131072 rows").with("131071", "131072"),
		faster("SketchSparse"+double+"kind=countsketch/shape=1000000x1000/.*", 3, "SciPy"),
		atMost("Sketch"+double+"kind=(srht|srtt|countsketch|sparse-sign|gaussian|rademacher)/shape=131072x512/.*", 13, tenth).with("131072", "13107").forEach("kind"),
		atMost("Rotation/.*", 6, "one FWHT").forEach("dim"),
		noAllocations("Rotation/.*").forEach("dim"),

		faster("GEMV"+double+"op=(mul|trans)/shape=(131072x512|1048576x64|256x256)", 1, "OpenBLAS"),
		faster("GEMV"+double+"op=normal/shape=131072x512", 1.7, "OpenBLAS"),
		atMost("GEMV"+double+"op=normal/shape=120000x600", 1.15, "one read"),
		faster("Product"+both+"shape=2048x2048x2048", 0.95, "OpenBLAS"),
		faster("Product"+double+"shape=60000x784x60", 1.5, "OpenBLAS"),
		faster("TransposedProduct"+double+"shape=784x60000x60", 1.5, "OpenBLAS"),
		faster("(Product|TransposedProduct|Gram)/.*", 1, "OpenBLAS").on(secondBackend),
		faster("QR"+double+"shape=(4096x512|8192x1024)", 1.2, "LAPACK geqrf"),
		faster("LU"+double+"n=1000", 1, "LAPACK getrf"),
		faster("Cholesky"+double+"n=1000", 1, "LAPACK potrf"),
		faster("SparseMul"+double+"shape=200000x50000/columns=60/.*", 2, "SciPy"),
		faster("Gonum"+double+"op=Mul/n=1024", 8, "stock gonum"),
		faster("Gonum"+double+"op=(QR|Cholesky)/n=1024", 2, "stock gonum"),
		faster("Gonum"+double+`op=\w+/n=(\d{1,2}|128)`, 1, "stock gonum").forEach("n"),
		faster("Gonum"+double+"op=Mul(Trans)?/n=16", 4, "stock gonum"),
		faster("Gonum"+double+"op=(Solve|Inverse|Cholesky|QR)/n=16", 2, "stock gonum"),
		faster("Gonum"+double+"op=(EigenSym|SVD)/n=16", 1.4, "stock gonum"),
		faster("Gonum"+double+"op=(EigenSym|SVD|Eigen)/n=(48|64|96|128|200)", 1, "LAPACK").forEach("n"),
		faster("Gonum"+double+"op=(SVD|EigenSym)/n=(64|128)", 1.5, "stock gonum"),
		faster("Gonum"+double+"op=Eigen/n=500", 2, "stock gonum"),
		faster("Gonum"+double+"op=(SVD|EigenSym)/n=(200|500|1000|2000)", 1.1, "LAPACK"),
		faster("Gonum"+double+"op=SVD/shape=10000x300", 1.5, "LAPACK"),
		faster("Gonum"+double+"op=(PC|Solve)/shape=10000x300", 1.2, "LAPACK"),
		faster("Gonum"+double+"op=Inverse/n=1000", 1, "LAPACK"),
		faster("Gonum"+double+"op=Solve/n=1000", 0.8, "LAPACK"),
		faster("Gonum"+double+"op=Cholesky/n=1000", 0.7, "LAPACK"),

		atMost("SVD"+double+"shape=6000x1500/k=40/input=blocks", 1.4, "the stored matrix").with("blocks", "stored"),

		faster(solve+`131072x(512|1024)/condition=1e\+08`, 4, "LAPACK dgels"),
		faster(solve+"120000x600/.*", 5, "LAPACK dgels"),
		faster(solve+"131072x(512|1024)/condition=10", 6, "LAPACK dgels"),
		faster(solve+"1048576x64/.*", 3, "LAPACK dgels"),
		faster("LeastSquares"+double+"method=sketch/shape=131072x512/.*", 15, "LAPACK dgels"),
		faster(solve+`10{2,4}x\d+/.*`, 1, "gonum").forEach("shape"),
		faster("LeastSquaresSparse"+double+"shape=1000000x1000", 10, "SciPy lsqr"),
		faster("ThinQR"+double+"shape=131072x512", 3, "LAPACK orgqr"),
		memory(solve+"131072x512/.*", 0.25, sizeA).forEach("condition"),
		atMost(solve+`131072x512/condition=1e\+08`, 13, tenth).with("131072", "13107"),

		faster("SVD"+double+images+"/k=50/steps=2", 2.4, "scikit-learn"),
		faster("SVD"+single+images+"/k=50/steps=2", 1.5, "scikit-learn"),
		faster("SVD"+both+images+"/k=50/steps=default", 3, "scikit-learn"),
		faster("PCA"+double+images+"/.*", 1.8, "scikit-learn"),
		faster("PCA"+single+images+"/.*", 1.3, "scikit-learn"),
		faster("Ridge"+double+images, 2.2, "scikit-learn Ridge"),
		faster("Ridge"+single+images, 1.1, "scikit-learn Ridge"),
		memory("PCA"+double+"data=fashion/.*", 0.1, sizeA),
		faster("SVD"+double+"shape=10000x10000/.*", 1.5, "scikit-learn"),
		faster("SVDSparse"+double+"shape=200000x50000/.*", 2.5, "scikit-learn"),
		memory("SVDSparse"+double+"shape=200000x50000/.*", 0.05, "A made dense").of(8 * 200000 * 50000),
		faster("(SVD|PCA)Text"+double+"data=wordnet/k=100", 3, "ARPACK"),
		faster("SVDText"+double+"data=wordnet/k=100", 3, "PROPACK"),
		memory("(SVD|PCA)Text"+double+"data=wordnet/k=100", 1, "allowance").of(500e6),
		faster("SVDText"+double+"data=wordnet/k=10", 2, "ARPACK"),
		faster("SVDText"+double+"data=wordnet/k=10", 2, "PROPACK"),
		faster("SVDText"+double+"shape=.*", 1.3, "ARPACK"),
		faster("SVDText"+double+"shape=.*", 1.3, "PROPACK"),
		atMost("NarrowNormal"+double+"shape=500000x50000", 13, tenth).with("500000", "50000"),
		faster("Laplacian/.*", 2.5, "ARPACK"),
		faster("RidgeText/.*", 2.5, "sparse_cg"),
		faster("RidgeText/.*", 2.5, "lsqr"),
		atMost("TextRow/.*", 1.5, "plain loop").forEach("model"),
		noAllocations("TextRow/.*").forEach("model"),
		faster("TextScores/.*", 2, "scikit-learn"),
		atMost("StreamPCAText/.*", 3, "the stored fit"),
		faster("UpdateSVDText/.*", 1.5, "no start"),
		memory("SparsePCAText/.*", 1, "allowance").of(200e6),
		faster("CodeDistance"+single+"dim=784/bits=8", 1.5, "float32 dot product"),
		noAllocations("(CodeDistance|SearchOne)/.*").forEach("bits"),
		faster("KMeans/.*", 2.5, "scikit-learn"),
		faster("PCAEmbeddings/.*", 1.1, "NumPy covariance"),
		faster("PCAScores/.*/shape=100000x768/.*", 1.2, "NumPy"),
		faster("PCAScores/.*/shape=1x768/.*", 1.5, "NumPy"),
		faster("RidgeEmbeddings/type=float32/.*", 1.3, "scikit-learn Ridge"),
		faster("RidgeEmbeddings"+double+".*", 2.2, "scikit-learn Ridge"),
		faster("LeastSquaresTargets/.*", 2, "LAPACK dgels"),
		faster("RidgePath/.*", 3, "scikit-learn RidgeCV"),
		memory("LeastSquaresStatistics/.*", 0.2, sizeA),
		faster("Nystrom"+double+"data=fashion/k=1000", 1.5, "scikit-learn Nystroem"),
		memory("Nystrom"+double+"data=fashion/k=1000", 1.25, "size of F").of(8 * 60000 * 1000),
		faster("KernelRidge"+double+"shape=20000x10", 4, "SciPy Cholesky"),
		memory("KernelRidge"+double+"shape=20000x10", 0.1, "K formed").of(8 * 20000 * 20000),
		faster("Interpolative/.*", 3, "SciPy interp_decomp"),
		faster("SketchedQR"+double+"n=3000", 2, "LAPACK geqp3"),
		faster("SampledProduct"+double+"shape=512x200000x512/.*", 10, "OpenBLAS"),

		atMost(npy, 1.5, "numpy.load"),
		memory(npy, 1.1, sizeA),
		faster("ReadFile/format=libsvm/.*", 3, "load_svmlight_file"),
		faster(csv, 2, "numpy.loadtxt"),
		memory(csv, 2, sizeA),
		atMost("StreamLeastSquares/method=sketch/.*/shape=244140x256", 2, "reading the bytes"),
	}
}

// targetsOf returns those of all that apply to a benchmark on a back end. Of two
// with the same peer it takes the harder.
func targetsOf(all []target, name, backend string) []target {
	var own []target
	for _, t := range all {
		if t.backend != "" && t.backend != backend || !t.pattern.MatchString(name) {
			continue
		}
		if i := slices.IndexFunc(own, func(o target) bool { return o.peer == t.peer && o.unit == t.unit }); i < 0 {
			own = append(own, t)
		} else if t.bound.AtLeast > own[i].bound.AtLeast {
			own[i] = t
		}
	}
	return own
}

// secondTargets returns the targets of the second back end alone, if the settings
// leave it to be measured after the active one.
func (s settings) secondTargets() []target {
	if s.backend != "" || slices.Index(randla.Backends(), secondBackend) <= slices.Index(randla.Backends(), randla.Backend()) {
		return nil
	}
	return slices.DeleteFunc(targets(), func(t target) bool { return t.backend != secondBackend })
}
