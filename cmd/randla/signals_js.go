package main

import "os"

var terminalSignals = []os.Signal{os.Interrupt}
