//go:build !js

package main

import (
	"os"
	"syscall"
)

// terminalSignals come from Ctrl-C, and from closing the terminal.
var terminalSignals = []os.Signal{os.Interrupt, syscall.SIGHUP}
