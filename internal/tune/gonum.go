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

// The least orders, and numbers of elements, at which a routine is faster than gonum's.
const (
	LAPACKLeastSolve        = 20
	LAPACKLeastInverse      = 8
	LAPACKLeastCholesky     = 8
	LAPACKLeastLU           = 8
	LAPACKLeastCondition    = 8
	LAPACKLeastEigenvalues  = 32
	LAPACKLeastEigenvectors = 32
	LAPACKLeastSchur        = 76
	LAPACKLeastQRArea       = 256
	LAPACKLeastNormArea     = 64
)

// LAPACKTakesSVD is the same for the SVD of an m×n matrix, with or without vectors.
func LAPACKTakesSVD(m, n int, vectors bool) bool { return m*n >= 1024 }
