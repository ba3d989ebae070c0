package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func caughtSignals() []os.Signal {
	caught := []os.Signal{syscall.SIGTERM}
	for _, s := range terminalSignals {
		if !signal.Ignored(s) { // as under nohup
			caught = append(caught, s)
		}
	}
	return caught
}

// eraseMeterOnSignal clears the line before a signal ends the process, until ctx ends.
func (a *app) eraseMeterOnSignal(ctx context.Context) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, caughtSignals()...)
	go func() {
		defer signal.Stop(signals)
		for {
			select {
			case <-ctx.Done():
				return
			case s := <-signals:
				a.meter.Stop()
				if !a.saving.Load() { // save has files to remove first.
					dieOf(s)
				}
			}
		}
	}()
}

// dieOf ends the process by s itself where it can, which is how a shell knows to stop a script.
func dieOf(s os.Signal) {
	signal.Reset(s)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(s) == nil {
		time.Sleep(time.Second) // Delivery is not instant.
	}
	os.Exit(exitInterrupted)
}
