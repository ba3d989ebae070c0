package main

import (
	"cmp"
	"os"

	"golang.org/x/term"
)

// isTerminal takes a reader or a writer.
func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func terminalWidth(stream any) (columns int) {
	if f, ok := stream.(*os.File); ok {
		columns, _, _ = term.GetSize(int(f.Fd()))
	}
	return cmp.Or(max(columns, 0), 80)
}
