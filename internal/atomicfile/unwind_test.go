package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/synctest"

	"github.com/randla-go/randla/internal/parallel"
)

// The bubble fails the test if a goroutine is left blocked.
func TestWriteThatUnwindsLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{filepath.Join(dir, "file"), os.DevNull} {
		if _, err := os.Stat(filepath.Dir(name)); err != nil || runtime.GOARCH == "wasm" {
			continue
		}
		for _, unwind := range []func(){func() { panic("in write") }, runtime.Goexit} {
			synctest.Test(t, func(t *testing.T) {
				ended := make(chan parallel.Outcome)
				go parallel.Capture(func() {
					_ = Replace(t.Context(), name, func(w io.Writer) error {
						_, err := w.Write([]byte("half"))
						unwind()
						return err
					})
				}, func(o parallel.Outcome) { ended <- o })
				if (<-ended).Returned() {
					t.Errorf("%s: Replace returned", name)
				}
			})
		}
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
