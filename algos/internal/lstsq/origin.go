package lstsq

import (
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/tune"
)

// Centring. With an intercept, the problem that is solved is
//
//	min ‖W^½·(x₀·1 + (A − 1·cᵀ)·x − (b − c_b·1))‖
//
// whose slopes x do not depend on the origin c, and whose intercept is x₀ + c_b − cᵀx.
// The origin is first guessed from a sample. Every reduction of M then splits each column
// into its part along the column ℓ of the intercept, and the rest. That split shows
// whether the origin was near enough, which columns are constant, and how much of what
// varies is only the rounding of the data.

// worstOffset is the ratio of a column's mean to its spread, over all the rows, beyond which the guess
// at the origin was so poor that the problem is reduced again.
const worstOffset = 4 * tune.FarOffset

// These are in roundings of a column's mean.
const (
	constantSpread  = linop.ConstantSpread // the largest root mean square deviation of a constant column
	constantRange   = 16                   // and the largest deviation of one of its elements
	dependentSpread = 2                    // the deviation that a column computed from others may have
)

// originMoved is the error of a method that found the origin too far from the means. The plan
// must start again on the problem about the new origin.
type originMoved struct{ problem *regression.Problem }

func (*originMoved) Error() string { return "algos: the origin has moved" }

// restoreIntercepts takes each row of x from the origin of p to the caller's coordinates.
func restoreIntercepts(x dense.Matrix, p *regression.Problem) error {
	for j := 0; j < x.Rows && p.Origin != nil; j++ {
		x.Set(j, 0, interceptOf(x.Row(j), p.Origin[:p.Cols], p.Origin[p.Cols+j]))
		if !dense.Finite(x.At(j, 0)) {
			return call.ErrOverflow
		}
	}
	return nil
}

// interceptOf returns x₀ + c_b − cᵀx. The terms may cancel, so the sum is compensated.
func interceptOf(x, c []float64, cb float64) float64 {
	sum, correction := cb, x[0]
	for j, origin := range c {
		term := -float64(origin * x[1+j])
		next := sum + term
		added := next - sum
		correction += math.FMA(-origin, x[1+j], -term) + (sum - (next - added)) + (term - added)
		sum = next
	}
	return sum + correction
}

// A split has, for each column of [M B] but ℓ, its coordinate along the unit vector
// ℓ/lead, and the norm of the rest.
type split struct {
	lead        float64
	along, rest []float64
}

// splitOfTriangle reads the split from the R of [M B].
func splitOfTriangle(r dense.Matrix) split {
	c := split{lead: r.At(0, 0), along: r.Row(0)[1:], rest: memory.Make[float64](r.Cols - 1)}
	operand.ColumnNorms(c.rest, operand.FromDense(r.Block(1, 1, r.Rows-1, r.Cols-1)))
	return c
}

// splitOfGram reads it from Mᵀ·[M B], whose columns of A were multiplied by factors. A
// rest that cancels belongs to a column whose origin must move anyway.
func splitOfGram(g dense.Matrix, bNorms, factors []float64) split {
	c := split{lead: math.Sqrt(g.At(0, 0))}
	for j := 1; j < g.Cols; j++ {
		along, norm := g.At(0, j)/c.lead, 0.0
		if j < g.Rows {
			norm = math.Sqrt(g.At(j, j))
		} else {
			norm = bNorms[j-g.Rows]
		}
		c.along = append(c.along, along)
		c.rest = append(c.rest, restOf(norm, along))
	}
	dense.Over(c.along[:len(factors)], factors)
	dense.Over(c.rest[:len(factors)], factors)
	return c
}

// restOf returns √(norm² − along²).
func restOf(norm, along float64) float64 {
	return math.Sqrt(max(norm-math.Abs(along), 0)) * math.Sqrt(norm+math.Abs(along))
}

// mean returns that of column j, in the coordinates in which the origin is given. That may be nil.
func (c split) mean(origin []float64, j int) float64 {
	if origin == nil {
		return c.along[j] / c.lead
	}
	return origin[j] + c.along[j]/c.lead
}

// centre returns an *originMoved if the origin is too far from some mean. Otherwise it finds
// the constant columns, and the rounding in the others.
func (s *solver) centre(c split) error {
	if err := moveOrigin(s, c); err != nil {
		return err
	}
	s.constant, s.rounding = nil, nil
	// A caller who lowers the tolerance takes the data for more exact than it is stored.
	roundings := dependentSpread * min(1, s.rankTolerance()/rank.Tolerance)
	for j, rest := range c.rest[:s.m.Cols] {
		size := math.Abs(c.mean(s.m.Origin, j) * c.lead)
		oneRounding, lost := s.dataRoundoff()*size, s.sketch.lostIn(j)
		switch {
		case rest <= max(constantSpread*oneRounding, lost):
			s.constant = append(s.constant, j)
			s.sketch.noteLoss(rest > constantSpread*oneRounding)
		case size > tune.FarOffset/2*rest && !s.exactData:
			if s.rounding == nil {
				s.rounding = memory.Make[float64](s.m.Unknowns())
			}
			s.rounding[1+j] = max(roundings*oneRounding, lost/2)
		}
	}
	if s.constant == nil || s.sketch != nil {
		return nil
	}
	return confirmConstants(s)
}

func (s *solver) dataRoundoff() float64 {
	if s.sketch != nil {
		return s.sketch.roundoff
	}
	return s.m.Traits().Roundoff
}

// moveOrigin returns an *originMoved if the origin should move. One move gains up to sixteen
// digits, so a few reach any mean that weights can give.
func moveOrigin(s *solver, c split) error {
	const maxMoves = 3
	if s.moves == maxMoves || s.sketch != nil {
		return nil
	}
	origin, moved := memory.Make[float64](len(c.along)), false
	copy(origin, s.m.Origin)
	for j, along := range c.along {
		mean := c.mean(s.m.Origin, j)
		if math.Abs(along) > worstOffset*c.rest[j] && dense.Finite(mean) && mean != origin[j] {
			origin[j], moved = mean, true
		}
	}
	if !moved {
		return nil
	}
	problem, err := s.m.About(origin)
	if err != nil {
		return err
	}
	return &originMoved{problem}
}

// confirmConstants looks at the elements of the columns that seem constant. A small
// spread may also come from a few rows that differ, or from rows of little weight.
func confirmConstants(s *solver) error {
	deviations, err := regression.LargestMagnitudes(s.m, s.constant)
	seeming := s.constant
	s.constant = nil
	for k, j := range seeming {
		if deviations[k] == 0 || s.m.Origin != nil && deviations[k] <= constantRange*s.dataRoundoff()*math.Abs(s.m.Origin[j]) {
			s.constant = append(s.constant, j)
		}
	}
	return err
}

// clearConstants zeroes the elements of each row of m that belong to constant columns.
func (s *solver) clearConstants(m dense.Matrix) {
	for _, j := range s.constant {
		dense.Zero(m.ColRange(1+j, 2+j))
	}
}

// varyingOrigin returns the origin of A's columns, with zero for the constant ones.
func (s *solver) varyingOrigin() []float64 {
	if s.m.Origin == nil {
		return nil
	}
	c := memory.Clone(s.m.Origin[:s.m.Cols])
	for _, j := range s.constant {
		c[j] = 0
	}
	return c
}
