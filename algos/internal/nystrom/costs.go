package nystrom

import "math"

// semidefiniteCosts models preconditioned conjugate gradients, in multiplications.
type semidefiniteCosts struct {
	Order float64
	Entry float64 // of an entry in a product, beside its Read
}

// Steps returns how many iterations cost as much as a preconditioner of that rank.
func (c semidefiniteCosts) Steps(rank int) int {
	r := float64(rank)
	return int((r*(c.Entry+5*r) + 30*r*r*r/c.Order) / (c.Order * c.Entry / 2))
}

// FirstRank returns a rank that costs about eight iterations.
func (c semidefiniteCosts) FirstRank() int {
	return int(min(c.Order, max(64, min(math.Sqrt(0.8*c.Order*c.Entry), c.Order/4, float64(c.MostRank())))))
}

// MostRank holds the preconditioner to 2 GiB.
func (c semidefiniteCosts) MostRank() int { return int(min(c.Order, max(64, 1<<28/c.Order))) }
