package gate

import (
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

func TestEveryBenchmarkIsServed(t *testing.T) {
	testutil.Slow(t)
	for _, b := range benchmarks {
		var reply strings.Builder
		testutil.NoError(t, serve(strings.NewReader("Gate/"+b.name+"\n"), &reply))
		if !strings.HasPrefix(reply.String(), "BenchmarkGate/"+b.name+" 1 ") {
			t.Errorf("%s: got the reply %q", b.name, &reply)
		}
	}
}
