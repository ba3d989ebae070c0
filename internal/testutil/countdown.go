package testutil

import (
	"context"
	"sync/atomic"
)

// A Countdown is a context that ends after it has been polled a given number of times. A
// test can use it to cancel a call at each point where the call looks, without a clock.
type Countdown struct {
	context.Context
	cancel context.CancelFunc
	polls  atomic.Int64
	limit  int64
}

// NewCountdown returns a context whose Err returns nil for the first limit calls.
func NewCountdown(parent context.Context, limit int64) *Countdown {
	c := &Countdown{limit: limit}
	c.Context, c.cancel = context.WithCancel(parent)
	return c
}

// Err implements context.Context.
func (c *Countdown) Err() error {
	if c.polls.Add(1) > c.limit {
		c.cancel()
	}
	return c.Context.Err()
}

// Polls returns the number of calls of Err so far.
func (c *Countdown) Polls() int64 { return c.polls.Load() }
