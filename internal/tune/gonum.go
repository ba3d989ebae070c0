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

// GonumUnblockedReflectors is the largest number of reflectors that gonum forms, and expands into
// Q, without blocks.
const GonumUnblockedReflectors = 128

// TridiagonalUnblockedOrder is the largest order at which gonum's Dsytrd uses no blocks, so that
// calling Dsytd2 saves its checks.
const TridiagonalUnblockedOrder = 128

// SymmLeafOrder is the largest diagonal block of a symmetric factor that symm copies in full.
const SymmLeafOrder = 256

// The functions below bound the workspace of the LAPACK routines, in values of float64. They
// leave out the small blocks that each thread packs.

// LAPACKEigenWorkspace is for Dsyev. It may transpose its input, and reorder it.
func LAPACKEigenWorkspace(n int) float64 { return EigenWorkspace(n+32) + 3*float64(n)*float64(n) }

// LAPACKSVDWorkspace is for Dgesvd. It may reorder its input, and complete the longer basis.
func LAPACKSVDWorkspace(m, n int) float64 {
	long, short := max(m, n), min(m, n)
	values := SVDWorkspace(long, short) + 2*float64(long)*float64(short+16) + LAPACKReflectorWorkspace(long, long, short)
	if !SpectralReducesFirst(long, short) {
		values += float64(long) * float64(long)
	}
	return values
}

// LAPACKSchurWorkspace is for Dgeev.
func LAPACKSchurWorkspace(n int, vectors bool) float64 {
	values := float64(n+65) * float64(64+4*SchurShifts(n, vectors))
	if vectors {
		values += 4 * float64(n) * float64(n+32)
	}
	return values
}

// LAPACKQRWorkspace is for the QR factorization of an m×n matrix.
func LAPACKQRWorkspace(m, n int) float64 {
	k := min(m, n)
	return float64(n+2)*float64(m+16) + float64(n)*float64(k+3*min(k, QRPanelWidth(k))+8)
}

// LAPACKReflectorWorkspace is for k reflectors that act on count vectors of a length.
func LAPACKReflectorWorkspace(length, count, k int) float64 {
	block := float64(min(k, ReflectorBlock(count)))
	return (block+QRFewColumns)*float64(length+16) + block*(block+float64(count))
}

// LAPACKCholeskyWorkspace is for Dpotrf.
func LAPACKCholeskyWorkspace(n int) float64 { return float64(n) * float64(CholeskyPanelWidth(n)+8) }
