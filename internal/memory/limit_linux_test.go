package memory

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/randla-go/randla/internal/errs"
)

func TestCgroupLimit(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"version 2, in a namespace": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "500\n"}, 500},
		"version 2, limited above":  {map[string]string{"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "300\n"}, 300},
		"version 1, mounted below":  {map[string]string{"proc/self/cgroup": "5:cpu:/x\n4:blkio,memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "200\n"}, 200},
		"version 1, no limit":       {map[string]string{"proc/self/cgroup": "4:memory:/\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n"}, 1000},
		"no cgroups":                {nil, 1000},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := min(cgroupLimit(root), 1000); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func FuzzCgroupLimit(f *testing.F) {
	f.Add("0::/a/../b\n4:memory:/c\n", "12\n")
	f.Fuzz(func(t *testing.T, groups, limit string) {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(groups)}, "sys/fs/cgroup/memory.max": {Data: []byte(limit)}}
		if got := cgroupLimit(root); !(got >= 0) {
			t.Errorf("got %v", got)
		}
	})
}

// What is granted under an rlimit can be allocated, until a request is refused. A mistake
// is fatal, so the test runs in a process of its own.
func TestRlimitIsNeverPassed(t *testing.T) {
	const chunk, marker = 64 << 20, "RANDLA_TEST_RLIMIT"
	resources := map[string]struct {
		resource int
		field    string
	}{"RLIMIT_AS": {syscall.RLIMIT_AS, "VmSize"}, "RLIMIT_DATA": {syscall.RLIMIT_DATA, "VmData"}}
	r, isChild := resources[os.Getenv(marker)]
	if !isChild {
		if testing.Short() {
			t.Skip("starts processes")
		}
		for name := range resources {
			child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), marker+"="+name)
			if out, err := child.CombinedOutput(); err != nil {
				t.Errorf("%s: %v\n%s", name, err, out)
			}
		}
		return
	}
	limit := uint64(readStatus(os.DirFS("/"))[r.field]) + 8*chunk
	if err := syscall.Setrlimit(r.resource, &syscall.Rlimit{Cur: limit, Max: limit}); err != nil {
		t.Fatal(err)
	}
	var held [][]byte
	err := Check("a chunk", chunk)
	for ; err == nil; err = Check("a chunk", chunk) {
		held = append(held, make([]byte, chunk))
	}
	if !errors.Is(err, errs.ErrMemory) || !strings.Contains(err.Error(), os.Getenv(marker)) || len(held) < 4 {
		t.Errorf("after %d chunks: %v", len(held), err)
	}
}
