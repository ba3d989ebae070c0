package pages

import (
	"errors"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// madvCollapse is MADV_COLLAPSE, of Linux 6.1. It moves a range to huge pages at once,
	// and unlike MADV_HUGEPAGE leaves no mark on it for whoever has the memory next.
	madvCollapse = 25
)

// The settings of the system and of the program, which are read once.
var (
	// onRequest reports whether the system gives huge pages only to those who ask, and the
	// program has not forbidden them.
	onRequest = sync.OnceValue(func() bool { return systemSetting("enabled") == "madvise" && !disablesHugePages(godebug()) })
	// mayStall reports whether the system lets a request wait while memory is compacted.
	mayStall = sync.OnceValue(func() bool { return allowsStall(systemSetting("defrag")) })
)

// systemSetting returns the choice that is in brackets in a file of the kernel's.
func systemSetting(name string) string {
	text, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/" + name)
	_, rest, _ := strings.Cut(string(text), "[")
	choice, _, _ := strings.Cut(rest, "]")
	return choice
}

// allowsStall reads a choice of defrag. Under "never" and "defer" no page fault waits for
// compaction, but MADV_COLLAPSE would ignore that.
func allowsStall(defrag string) bool {
	return defrag == "always" || defrag == "madvise" || defrag == "defer+madvise"
}

// godebug returns the program's built-in settings, and then those of the environment.
func godebug() string {
	var builtIn string
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "DefaultGODEBUG" {
				builtIn = s.Value
			}
		}
	}
	return builtIn + "," + os.Getenv("GODEBUG")
}

// disablesHugePages reads a value of GODEBUG, in which the last setting wins.
func disablesHugePages(godebug string) (disabled bool) {
	for setting := range strings.SplitSeq(godebug, ",") {
		if value, ok := strings.CutPrefix(setting, "disablethp="); ok {
			disabled = value != "0"
		}
	}
	return disabled
}

// useHugePages takes an array of zeros.
func useHugePages(b []byte) {
	if !onRequest() {
		return
	}
	skip := int(-uintptr(unsafe.Pointer(&b[0])) % hugePage)
	b = b[skip:][:(len(b)-skip)/hugePage*hugePage]
	switch {
	case lastingAdvice.Load():
		_ = syscall.Madvise(b, syscall.MADV_HUGEPAGE)
	case mayStall():
		system.collapse(b)
	}
}

// A collapser moves memory to huge pages, until a request fails.
type collapser struct {
	advise func(b []byte, advice int) error
	failed atomic.Bool
}

var system = collapser{advise: syscall.Madvise}

// collapse takes whole huge pages. A failure means that the kernel lacks the call, or has
// compacted memory in vain, and would stall again for each further page. EAGAIN means only
// that one page was busy, so it ends the requests for this array alone.
func (c *collapser) collapse(b []byte) {
	// A collapse stalls the page faults of other threads, so each takes one page.
	for ; len(b) > 0 && !c.failed.Load(); b = b[hugePage:] {
		b[0] = 0 // Linux collapses no range that is wholly untouched.
		switch err := c.advise(b[:hugePage], madvCollapse); {
		case errors.Is(err, syscall.EAGAIN):
			return
		case err != nil:
			c.failed.Store(true)
		}
	}
}
