package lstsq

import (
	"errors"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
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

type centring struct {
	origin   []float64 // as linop has it, or nil for zeros
	moves    int       // of the origin, after the guess
	constant []int     // columns of A, which are left out
	// rounding has, for each unknown, the norm of what rounding may have added to its
	// column of M. It is nil unless centring has made that large beside some column.
	rounding []float64
	// exactData says to take no variation for rounding, except in a constant column.
	exactData bool
}

// These are in roundings of a column's mean.
const (
	constantSpread  = linop.ConstantSpread // the largest root mean square deviation of a constant column
	constantRange   = 16                   // and the largest deviation of one of its elements
	dependentSpread = 2                    // the deviation that a column computed from others may have
)

var errOriginMoved = errors.New("algos: the origin has moved")

// solveByFactor solves about an origin, and returns the fit in the caller's coordinates.
func (s *solver) solveByFactor() (fit *Fit, err error) {
	solve := (*solver).solve
	if s.raw.Rows < s.raw.Cols {
		solve = (*solver).solveWide
		s.raw, err = s.raw.WithRowAccess()
		if err != nil {
			return nil, err
		}
	}
	return s.aboutOrigin(solve)
}

func (s *solver) aboutOrigin(solve method) (fit *Fit, err error) {
	if s.sketch != nil {
		s.m, s.origin = s.raw, s.sketch.origin
	} else {
		origin := s.raw.GuessOrigin()
		if err := s.raw.CheckShift(origin); err != nil {
			return nil, err
		}
		s.setOrigin(origin)
	}
	for fit, err = solve(s); errors.Is(err, errOriginMoved); {
		fit, err = solve(s)
	}
	if err != nil || s.origin == nil {
		return fit, err
	}
	for j := range fit.X.Rows {
		x := fit.X.Row(j)
		x[0] = interceptOf(x, s.origin[:s.m.Cols], s.origin[s.m.Cols+j])
		if !dense.Finite(x[0]) {
			return nil, call.ErrOverflow
		}
	}
	return fit, nil
}

func (s *solver) setOrigin(origin []float64) { s.origin, s.m = origin, s.raw.Shifted(origin) }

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
	product.ColumnNorms(c.rest, operand.FromDense(r.Block(1, 1, r.Rows-1, r.Cols-1)))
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

// mean returns that of column j, in the caller's coordinates.
func (s *solver) mean(c split, j int) float64 {
	if s.origin == nil {
		return c.along[j] / c.lead
	}
	return s.origin[j] + c.along[j]/c.lead
}

// centre returns errOriginMoved if the origin was too far from some mean, and has moved
// there. Otherwise it finds the constant columns, and the rounding in the others.
func (s *solver) centre(c split) error {
	if err := s.moveOrigin(c); err != nil {
		return err
	}
	s.constant, s.rounding = nil, nil
	// A caller who lowers the tolerance takes the data for more exact than it is stored.
	roundings := dependentSpread * min(1, s.rankTolerance()/embed.RankTolerance)
	for j, rest := range c.rest[:s.m.Cols] {
		size := math.Abs(s.mean(c, j) * c.lead)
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
	return s.confirmConstants()
}

func (s *solver) dataRoundoff() float64 {
	if s.sketch != nil {
		return s.sketch.roundoff
	}
	return s.raw.DataRoundoff()
}

// moveOrigin returns errOriginMoved if it has moved the origin. One move gains up to sixteen
// digits, so a few reach any mean that weights can give.
func (s *solver) moveOrigin(c split) error {
	const mostMoves = 3
	origin, moved := memory.Make[float64](len(c.along)), false
	copy(origin, s.origin)
	for j, along := range c.along {
		mean := s.mean(c, j)
		if s.moves < mostMoves && math.Abs(along) > tune.WorstOffset*c.rest[j] && dense.Finite(mean) && mean != origin[j] {
			origin[j], moved = mean, true
		}
	}
	if !moved || s.sketch != nil {
		return nil
	}
	if err := s.raw.CheckShift(origin); err != nil {
		return err
	}
	s.moves++
	s.setOrigin(origin)
	return errOriginMoved
}

// confirmConstants looks at the elements of the columns that seem constant. A small
// spread may also come from a few rows that differ, or from rows of little weight.
func (s *solver) confirmConstants() error {
	deviations, err := s.m.LargestMagnitudes(s.constant)
	seeming := s.constant
	s.constant = nil
	for k, j := range seeming {
		if deviations[k] == 0 || s.origin != nil && deviations[k] <= constantRange*s.dataRoundoff()*math.Abs(s.origin[j]) {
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
	if s.origin == nil {
		return nil
	}
	c := memory.Clone(s.origin[:s.m.Cols])
	for _, j := range s.constant {
		c[j] = 0
	}
	return c
}
