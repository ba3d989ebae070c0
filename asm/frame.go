package main

import (
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
)

// locate returns the place of an argument or result in the frame. The frames
// of amd64 and arm64 have the same layout, so both emitters use it.
func locate(c gotypes.Component, f field) operand.Mem {
	switch f {
	case sliceBase:
		c = c.Base()
	case sliceLen:
		c = c.Len()
	case wholeArg:
	}
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}
