package tune

const (
	// DenseStartSteps is how long one start of the truncated power method stays dense. More
	// steps cost products, and find a better start. Shown by SparsePCA.
	DenseStartSteps = 8
	// TrialSteps is how long all the starts then compete. More steps cost products, and
	// choose the best start more surely.
	TrialSteps = 16
)

// ExactEigenIsFaster reports whether decomposing a matrix of order n whole beats Lanczos
// for k pairs. Shown by LeadingEigen.
func ExactEigenIsFaster(n, k int, dense bool) bool {
	return dense && (n-400)/25 <= k || !dense && (n-100)/10 <= k
}

// EigenRescueOrder is the largest matrix that is decomposed whole, in seconds, if Lanczos has
// not converged.
const EigenRescueOrder = 4096
