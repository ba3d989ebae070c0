package lstsq

import (
	"errors"
	"sync"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/algos/internal/penalty"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
)

// Solve returns the minimizer of least norm for each right-hand side.
func Solve(m call.Monitor, p *regression.Problem, opts Options) (Fit, error) {
	r := request{Monitor: m, Options: opts}
	fit, err := solve(r, p)
	if err == nil && weightsMayHideRank(p, opts, &fit) {
		fit, err = checkWeightedRank(r, p, fit)
	}
	if err != nil {
		return Fit{}, err
	}
	fit.finish(p, opts)
	return fit, nil
}

// A request is what all attempts at one problem share.
type request struct {
	call.Monitor
	Options
	// sharedScale is the number of last columns that are scaled alike, because a small one
	// among them may be nothing but rounding.
	sharedScale int
	// sketch is set if the problem is a sketch of data that cannot be read again.
	sketch *sketchErrors
	// wideTolerance is the rank tolerance of the square problem that a wide one is reduced to, which
	// cannot tell the rounding of that reduction from rank. Zero means that it is yet to be chosen.
	wideTolerance float64
	// minSizes, unless nil, has for each column a norm below whose rounding it is not known.
	minSizes []float64
	// exactData means that no variation is taken for rounding, except in a constant column.
	exactData bool
	moves     int // of the origin, so far
}

// solve plans and runs a problem. The wide methods call it on the square problem that they reduce to.
func solve(r request, p *regression.Problem) (Fit, error) {
	return aboutOrigin(r, p, Plan(factsOf(p, r.sketch != nil), r.Options))
}

func factsOf(p *regression.Problem, isSketch bool) Facts {
	f := Facts{Unknowns: p.Unknowns(), Targets: p.B.Rows, Streamed: p.IsStreamed(), ForcesMixed: mixed.IsForced(), IsSketch: isSketch}
	f.Integers = operand.FastestPrecision() == operand.Integers
	if f.Streamed {
		f.Cols = p.Cols
	} else {
		f.Shape, f.Array, f.UnevenWeights = linop.Shape(p.A), p.Traits().Array, hasUnevenWeights(p)
	}
	return f
}

// aboutOrigin runs a plan about a guess at the means of the columns. It starts again whenever a
// method finds that the origin is too far from them.
func aboutOrigin(r request, p *regression.Problem, plan []Attempt) (fit Fit, err error) {
	// A sketch already has its origin, and a copy gets one of its own.
	if r.sketch == nil && !needsCopy(plan[0], p) {
		p, err = p.About(p.GuessOrigin())
		if err != nil {
			return fit, err
		}
	}
	for ; ; r.moves++ {
		fit, err = run(r, p, plan)
		moved := as[*originMoved](err)
		if moved == nil {
			return fit, err
		}
		p = moved.problem
	}
}

// Declined is the error of a method that cannot solve the problem accurately, although another may.
type Declined struct{ Reason string }

func (d *Declined) Error() string { return d.Reason }

// run makes the attempts in order until one gives the answer. It is the only place where one method
// gives way to another.
func run(r request, p *regression.Problem, plan []Attempt) (fit Fit, err error) {
	var sample conditionSample
	for _, attempt := range plan {
		if !sample.allows(attempt, r, p) {
			continue
		}
		p, err = withCopy(attempt, p)
		if err == nil {
			fit, err = try(r, p, attempt)
		}
		if !givesWay(attempt, &fit, err, r.Options) {
			return fit, err
		}
	}
	if declined := as[*Declined](err); declined != nil {
		return fit, errs.New(errs.ErrIllConditioned, "algos: A is too ill-conditioned for the method %s: %s; use auto or qr", r.Method, declined.Reason)
	}
	return fit, err
}

// givesWay reports whether the next attempt should run after this outcome.
func givesWay(attempt Attempt, fit *Fit, err error, o Options) bool {
	if err != nil {
		// A slower method may need less memory.
		return as[*Declined](err) != nil || errors.Is(err, errs.ErrMemory) && o.Method == auto
	}
	// A low limit on the iterations asks for less work, and another method would be more.
	metLowLimit := 0 < o.MaxIterations && o.MaxIterations < defaultIterations && fit.Iterations == o.MaxIterations
	return attempt.Provisional && !fit.Converged && !metLowLimit
}

func needsCopy(attempt Attempt, p *regression.Problem) bool {
	return attempt.Copies && p.Traits().Implicit
}

// withCopy returns the problem on a dense copy of A if the attempt needs one and it fits, and otherwise p.
func withCopy(attempt Attempt, p *regression.Problem) (*regression.Problem, error) {
	if !needsCopy(attempt, p) {
		return p, nil
	}
	a, err := linop.WithRowAccess(p.Data())
	if err != nil {
		return p, err
	}
	copied := p.WithData(a)
	copied, err = copied.About(copied.GuessOrigin())
	if err != nil {
		return p, err
	}
	return copied, nil
}

// A solver is the state of one attempt. Nothing of it reaches the next one.
type solver struct {
	request
	m        *regression.Problem
	constant []int // columns of A, which are left out
	// rounding has, for each unknown, the norm of what rounding may have added to its column of M.
	// It is nil unless centring has made that large relative to some column.
	rounding []float64
	path     *penalty.Path // by which Ridge was chosen
	small    Fit           // the result of bySmallQR
}

// solvers spares a problem of microseconds an allocation.
var solvers = sync.Pool{New: func() any { return new(solver) }}

// try makes one attempt, and returns its fit in the caller's coordinates.
func try(r request, p *regression.Problem, attempt Attempt) (Fit, error) {
	s := solvers.Get().(*solver)
	*s = solver{request: r, m: p}
	defer func() {
		*s = solver{}
		solvers.Put(s)
	}()
	fit, err := methodOf(attempt)(s, attempt)
	if err != nil {
		return Fit{}, err
	}
	fit.Path = s.path
	return *fit, restoreIntercepts(fit.X, p)
}

func methodOf(attempt Attempt) func(*solver, Attempt) (*Fit, error) {
	switch attempt.Method {
	case smallQR:
		return bySmallQR
	case cholesky:
		return byCholesky
	case mixedCholesky:
		return byMixedCholesky
	case sketchAndSolve, precondition:
		return bySketch
	case iterative:
		return byIteration
	case interpolation:
		return byInterpolation
	case wideDense, wideSparse:
		return byWideFactorization
	}
	return byQR
}

// as returns the error of type T in the chain of err, or nil.
func as[T error](err error) (found T) {
	if err != nil {
		target := new(T) // It escapes, so success must not pay for it.
		errors.As(err, target)
		found = *target
	}
	return found
}
