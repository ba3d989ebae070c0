package pages

import (
	"syscall"
	"testing"
)

func TestCollapseStopsAfterAFailure(t *testing.T) {
	b := make([]byte, 3*hugePage)
	for _, c := range []struct {
		second error // the answer to the second request
		want   int   // the requests for two arrays
	}{
		{nil, 6}, {syscall.EAGAIN, 5}, {syscall.ENOMEM, 2}, {syscall.EBUSY, 2}, {syscall.EINVAL, 2},
	} {
		requests := 0
		kernel := collapser{advise: func([]byte, int) error {
			requests++
			if requests == 2 {
				return c.second
			}
			return nil
		}}
		kernel.collapse(b)
		kernel.collapse(b)
		if requests != c.want {
			t.Errorf("after %v: %d requests, want %d", c.second, requests, c.want)
		}
	}
}

func TestCollapseRespectsDefrag(t *testing.T) {
	requested, stalls, advise := onRequest, mayStall, system.advise
	defer func() { onRequest, mayStall, system.advise = requested, stalls, advise }()
	for defrag, want := range map[string]bool{"never": false, "defer": false, "": false, "madvise": true, "defer+madvise": true, "always": true} {
		asked := false
		onRequest = func() bool { return true }
		mayStall = func() bool { return allowsStall(defrag) }
		system.failed.Store(false)
		system.advise = func([]byte, int) error {
			asked = true
			return nil
		}
		Make[byte](2 * hugePage)
		if asked != want {
			t.Errorf("with defrag=%s, a collapse was requested: %t", defrag, asked)
		}
	}
}
