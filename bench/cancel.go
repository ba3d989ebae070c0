package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/spf13/cobra"
)

// cancelTarget is the longest that a call should continue after its context has ended.
const cancelTarget = 100 * time.Millisecond

func cancelCommand() *cobra.Command {
	const header = "The longest delay from the end of the context to the return of the call, and how far into the call the context ended.\n" +
		"problem                                          whole call   worst delay     at"
	var (
		points    int
		directory string
	)
	all := func() []cancelProblem { return cancelProblems(directory) }
	c := problemCommand("cancel", "Measure how soon each call returns after its context ends", header, all, func(w io.Writer, p cancelProblem) error {
		whole, worst, err := worstDelay(p.setup(), points)
		if err != nil {
			return err
		}
		remark := ""
		if worst.delay > cancelTarget {
			remark = fmt.Sprintf("   over %v", cancelTarget)
		}
		_, err = fmt.Fprintf(w, "%-48s %8.2f s %10.1f ms %5.0f%%%s\n",
			p.name, whole.Seconds(), worst.delay.Seconds()*1e3, 100*min(1, worst.at.Seconds()/whole.Seconds()), remark)
		return err
	})
	measureAll := c.RunE
	c.RunE = func(c *cobra.Command, args []string) (err error) {
		directory, err = os.MkdirTemp("", "randla-bench")
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(directory)) }()
		return measureAll(c, args)
	}
	c.Flags().IntVar(&points, "points", 4, "the number of evenly spaced times at which to end the context")
	return c
}

// A cancellation is when the context of a call ended, and how much later the call returned.
type cancellation struct{ at, delay time.Duration }

// worstDelay first runs the call to its end, to find its duration and the longest intervals
// between polls of its context. It then ends the context at the start of each of those, and
// at evenly spaced times.
func worstDelay(run func(context.Context) error, points int) (whole time.Duration, worst cancellation, err error) {
	survey := newProbe()
	defer survey.cancel()
	if err := run(survey); err != nil {
		return 0, worst, err
	}
	whole = time.Since(survey.start)
	survey.notePoll() // The last interval ends with the return.
	var trials []func(*probe)
	for _, longest := range []interval{survey.longestBusy, survey.longestWaiting} {
		if longest.length > 0 {
			trials = append(trials, func(p *probe) { p.endAfterPoll(longest.afterPoll) })
		}
	}
	for point := range points {
		at := whole * time.Duration(point+1) / time.Duration(points+1)
		trials = append(trials, func(p *probe) { p.timer = time.AfterFunc(at, p.end) })
	}
	for _, schedule := range trials {
		p := newProbe()
		schedule(p)
		c, err := p.measure(run)
		if err != nil {
			return 0, worst, err
		}
		if c.delay > worst.delay {
			worst = c
		}
	}
	return whole, worst, nil
}

// An interval is the time from one poll of a context to the next.
type interval struct {
	afterPoll int // zero for the start of the call
	length    time.Duration
}

// A probe is a context that records when a call polls it, and when it ends.
type probe struct {
	context.Context
	cancel context.CancelFunc
	start  time.Time
	timer  *time.Timer // or nil

	mu                sync.Mutex
	polls, lastPoll   int // lastPoll is the poll after which the context ends, or −1
	polledAt, endedAt time.Duration
	// An interval in which the call asks for Done can probably be interrupted. It must not
	// hide a shorter one that cannot.
	waiting                     bool
	longestBusy, longestWaiting interval
}

func newProbe() *probe {
	runtime.GC() // The garbage of one run is not charged to the next.
	p := &probe{start: time.Now(), lastPoll: -1}
	p.Context, p.cancel = context.WithCancel(context.Background())
	return p
}

// endAfterPoll makes p end just after it has been polled n times, which is the worst moment.
func (p *probe) endAfterPoll(n int) {
	p.lastPoll = n
	if n == 0 {
		p.end()
	}
}

func (p *probe) end() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.endedAt = time.Since(p.start)
	p.cancel()
}

// Err implements context.Context.
func (p *probe) Err() error {
	err := p.Context.Err()
	if isLast := p.notePoll(); isLast {
		p.end()
	}
	return err
}

// Done implements context.Context.
func (p *probe) Done() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.waiting = true
	return p.Context.Done()
}

func (p *probe) notePoll() (isLast bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Since(p.start)
	longest := &p.longestBusy
	if p.waiting {
		longest = &p.longestWaiting
	}
	if length := now - p.polledAt; length > longest.length {
		*longest = interval{p.polls, length}
	}
	p.polledAt, p.waiting = now, false
	p.polls++
	return p.polls == p.lastPoll
}

// measure runs the call with p. The delay is zero if the call returns before p ends.
func (p *probe) measure(run func(context.Context) error) (cancellation, error) {
	defer p.cancel()
	err := run(p)
	if p.timer != nil {
		p.timer.Stop()
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		return cancellation{}, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.Context.Err() == nil {
		return cancellation{}, nil
	}
	return cancellation{at: p.endedAt, delay: time.Since(p.start) - p.endedAt}, nil
}
