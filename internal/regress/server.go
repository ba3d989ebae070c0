package regress

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// offer is the line with which a test binary says that it can stay running and
// take samples on request. The two timings of a pair are then microseconds
// apart, where starting a process for each puts milliseconds between them.
const offer = "gate-protocol: 1"

// samplesPerServer bounds the share of a trial that rests on one process, whose
// memory may happen to lie well or badly in the caches.
const samplesPerServer = 3

// A server is a test binary that answers the name of a benchmark with a result.
type server struct {
	cmd               *exec.Cmd
	requests, replies *os.File
	lines             *bufio.Reader
	stderr            bytes.Buffer
	served            map[string]int
}

func startServer(ctx context.Context, b *binary, threaded bool) (*server, error) {
	stdin, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	replies, stdout, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, stdin.Close(), requests.Close())
	}
	replies.Fd() // Makes reads block on this thread, with no detour through the poller.
	s := &server{cmd: exec.CommandContext(ctx, b.path), requests: requests, replies: replies,
		lines: bufio.NewReader(replies), served: map[string]int{}}
	s.cmd.Dir, s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr = b.dir, stdin, stdout, &s.stderr
	s.cmd.WaitDelay = exitDelay
	s.cmd.Env = append(s.cmd.Environ(), environment(threaded, "serve")...)
	if err := errors.Join(s.cmd.Start(), stdin.Close(), stdout.Close()); err != nil {
		return nil, errors.Join(err, s.stop())
	}
	return s, nil
}

func (s *server) stop() error {
	if err := errors.Join(s.requests.Close(), s.replies.Close(), s.cmd.Wait()); err != nil {
		return fmt.Errorf("%w\n%s", err, &s.stderr)
	}
	return nil
}

// ask returns one result of a benchmark, from a server that it starts as needed.
func (b *binary) ask(ctx context.Context, benchmark id, threaded bool) (reply string, err error) {
	name := benchmark.name
	if b.server != nil && b.server.served[name] >= samplesPerServer {
		if err := b.close(); err != nil {
			return "", err
		}
	}
	if b.server == nil {
		if b.server, err = startServer(ctx, b, threaded); err != nil {
			return "", err
		}
	}
	b.server.served[name]++
	process := b.server.cmd.Process
	watchdog := time.AfterFunc(b.timeout, func() { _ = process.Kill() })
	if _, err = fmt.Fprintln(b.server.requests, name); err == nil {
		reply, err = b.server.lines.ReadString('\n')
	}
	if !watchdog.Stop() {
		err = timeoutError(b.timeout)
	}
	if err != nil {
		return "", errors.Join(fmt.Errorf("no result for %s: %w", name, err), context.Cause(ctx), b.close())
	}
	return reply, nil
}

func (b *binary) close() error {
	s := b.server
	if s == nil {
		return nil
	}
	b.server = nil
	return s.stop()
}
