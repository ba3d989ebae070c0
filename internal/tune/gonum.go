// The BLAS and LAPACK for gonum (packages blasimpl and lapackimpl).
//
// To see the effect of these values:
//
//	go run ./bench peers --filter '^Gonum/'

package tune

// Below these sizes, the overhead of a kernel call cancels its gain over gonum's BLAS.
const (
	BLASLeastLength = 40   // length of a vector, in level 1
	BLASLeastArea   = 1024 // elements of the matrix in gemv and ger
	BLASLeastOrder  = 48   // order of the matrix in symv, trmv and trsv
	BLASLeastSide   = 20   // longer side of B in trmm and trsm
	BLASLeastVolume = 1000 // m·n·k in a product of matrices
)

// BLASShortLength is the longest vector for which a plain loop is faster than passing the
// call on. gonum's LAPACK makes many such calls for a tiny matrix.
const BLASShortLength = 16

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
// Solves and condition estimates are faster at every order.
const (
	LAPACKLeastInverse      = 16
	LAPACKLeastCholesky     = 8
	LAPACKLeastLU           = 12
	LAPACKLeastEigenvalues  = 68
	LAPACKLeastEigenvectors = 36
	LAPACKLeastSchur        = 12
	LAPACKLeastReflector    = 32 // its length, when it is applied to a few vectors
	LAPACKLeastNormArea     = 64
)

// LAPACKTakesQR is the same for k reflectors that act on an m×n matrix.
func LAPACKTakesQR(m, n, k int) bool { return m*n >= 3000 && k > 0 }

// LAPACKTakesSVD is the same for the SVD of an m×n matrix, with or without vectors.
func LAPACKTakesSVD(m, n int, vectors bool) bool {
	if vectors {
		return m*n >= 5000 || min(m, n) > 32
	}
	return m*n >= 5000
}

// GonumBlock is the width of a block of reflectors in gonum, which sets the workspace that it
// asks for.
const GonumBlock = 32
