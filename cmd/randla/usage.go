package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// A usageError is a fault in the command line, and not in the data.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// files accepts from least to most arguments.
func files(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usagef("%s needs an input file, or - for standard input", cmd.Name())
		case len(args) > most:
			return usagef("unexpected argument %q: the usage is %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// A choice is a flag that takes one of a few words.
type choice[T ~string] struct {
	value   *T
	allowed []T
}

// addChoice adds a flag whose default is *value, with shell completion.
func addChoice[T ~string](cmd *cobra.Command, value *T, name, usage string, allowed ...T) {
	c := choice[T]{value, allowed}
	cmd.Flags().Var(c, name, usage+": "+c.list())
	// This fails only for a flag that is absent, or was added twice.
	_ = cmd.RegisterFlagCompletionFunc(name, offer(c.words()...))
}

func (c choice[T]) words() []string {
	words := make([]string, len(c.allowed))
	for i, word := range c.allowed {
		words[i] = string(word)
	}
	return words
}

func (c choice[T]) String() string { return string(*c.value) }
func (c choice[T]) Type() string   { return "WORD" }
func (c choice[T]) list() string   { return strings.Join(c.words(), ", ") }

func (c choice[T]) Set(word string) error {
	if !slices.Contains(c.allowed, T(word)) {
		return fmt.Errorf("want one of %s", c.list())
	}
	*c.value = T(word)
	return nil
}

// wrapHelp has cobra fold the descriptions of flags to fit a narrow terminal.
func wrapHelp(root *cobra.Command, columns int) {
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages ", fmt.Sprintf(".FlagUsagesWrapped %d ", columns)))
}

// givenFlags reports whether a flag is on the command line.
type givenFlags func(flag string) bool

// first returns the first of the flags that is given, or "".
func (given givenFlags) first(flags ...string) string {
	if i := slices.IndexFunc(flags, given); i >= 0 {
		return flags[i]
	}
	return ""
}
