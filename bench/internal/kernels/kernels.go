// Package kernels is the table of calls to single kernels, which the suite and the gate both time.
package kernels

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A Case is one kernel in one precision.
type Case struct {
	Name, Type string
	Setup      func() Work
}

// Work runs on whichever back end is active at the time.
type Work struct {
	Run    func()
	Verify func() error
	// These count the input and the operations of one run.
	Bytes, Flops float64
}

func newCase[E kernel.Float](name string, setup func() Work) Case {
	return Case{name, fmt.Sprintf("%T", E(0)), setup}
}

// work checks the answer against the pure-Go kernel's, and that one against the best back end's.
func (c kernelCall[E]) work() Work {
	d := newOperands[E]()
	// Zeros neither overflow nor turn subnormal in a kernel that works in place.
	clear(d.x.Data)
	answer := func() []E {
		fresh := newOperands[E]()
		c.call(kernel.For[E](), fresh)
		return fresh.answer()
	}
	return Work{
		Run: func() { c.call(kernel.For[E](), d) },
		Verify: func() error {
			got, own, other := answer(), kernel.Active().Name, "go"
			if own == other {
				other = kernel.Names()[0]
			}
			if slices.Equal(got, newOperands[E]().answer()) {
				return errors.New("wrong answer: the kernel wrote nothing")
			}
			return errors.Join(kernel.Use(other), agree(got, answer()), kernel.Use(own))
		},
		Bytes: float64(operandSize * kernel.SizeOf[E]()), Flops: c.flops * operandSize,
	}
}

// onOnes is the work of a call whose answer is known if all of its input is ones.
func onOnes[E kernel.Float](call func(k *kernel.Set[E], x, ones []E) (got, want E)) Work {
	x, ones := make([]E, operandSize), slices.Repeat([]E{1}, operandSize)
	return Work{
		Run: func() { call(kernel.For[E](), x, ones) },
		Verify: func() error {
			copy(x, ones)
			defer clear(x)
			if got, want := call(kernel.For[E](), x, ones); got != want {
				return fmt.Errorf("wrong answer: an element is %g, want %g", got, want)
			}
			return nil
		},
		Bytes: float64(operandSize * kernel.SizeOf[E]()),
	}
}

func agree[E kernel.Float](got, want []E) error {
	bound := 256 * dense.RoundoffOf[E]() * float64(max(slices.Max(want), -slices.Min(want)))
	for i, v := range got {
		if !(math.Abs(float64(v-want[i])) <= bound) {
			return fmt.Errorf("wrong answer: element %d is %g, want %g ± %.2g", i, v, want[i], bound)
		}
	}
	return nil
}
