package main

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A loop holds the instructions that one or more iterations execute, in order.
type loop struct {
	name       string
	trace      []string
	iterations int
}

func (l loop) perIteration(n int) float64 { return float64(n) / float64(l.iterations) }

var conditionalBranch = regexp.MustCompile(`^b\.\w+ #(-?\d+)$`)

// jumps returns how many instructions a branch moves by, or 0 for any other instruction.
func jumps(instruction string) int {
	m := conditionalBranch.FindStringSubmatch(instruction)
	if m == nil {
		return 0
	}
	bytes, _ := strconv.Atoi(m[1]) // The pattern admits only numbers.
	return bytes / 4
}

// hotLoop returns the innermost loop that does the most work.
func hotLoop(name string, code []string) (hot loop, ok bool) {
	lastEnd := -1
	for end, instruction := range code {
		start := end + jumps(instruction)
		if start >= end {
			continue
		}
		if start > lastEnd {
			if l := follow(name, code[start:end+1]); !ok || l.work().total() > hot.work().total() {
				hot, ok = l, true
			}
		}
		lastEnd = end
	}
	return hot, ok
}

// follow returns the instructions that a loop body executes. It assumes that every
// conditional block runs, except that one guarded by a test of address bits runs
// once for each cache line.
func follow(name string, body []string) loop {
	const vectorsInLine = 4
	var short []string
	for i := 0; i < len(body); i++ {
		short = append(short, body[i])
		if i > 0 && strings.HasPrefix(body[i-1], "tst ") {
			i += max(jumps(body[i])-1, 0)
		}
	}
	if len(short) == len(body) {
		return loop{name, body, 1}
	}
	return loop{name, slices.Concat(body, slices.Repeat(short, vectorsInLine-1)), vectorsInLine}
}
