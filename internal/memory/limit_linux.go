package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// systemBounds returns the bounds that Linux imposes, and the size of the resident set.
func systemBounds(h heap) (all []Bound, residentSet float64) {
	root := os.DirFS("/")
	// Reading in this order counts a page that is touched meanwhile twice, and not never.
	expected := untouchedBytes()
	status := readStatus(root)

	// The kernel can drop the pages of files, but not these. The runtime's figure for free
	// memory is not subtracted, because it includes pages that were never resident.
	resident := h.inUse()
	if anonymous, ok := status["RssAnon"]; ok {
		resident = anonymous + status["RssShmem"] + expected
	}
	all = []Bound{{Bytes: cgroupLimit(root), Held: resident, Source: "the cgroup's limit"}}
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		all = append(all, Bound{Bytes: float64(info.Totalram) * float64(info.Unit), Held: resident, Source: "the machine's memory"})
	}
	for _, r := range []struct {
		resource      int
		field, source string
	}{
		{syscall.RLIMIT_AS, "VmSize", "the room under RLIMIT_AS"},
		{syscall.RLIMIT_DATA, "VmData", "the room under RLIMIT_DATA"},
	} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(r.resource, &limit) == nil && float64(limit.Cur) < 1<<47 {
			unmapped := float64(limit.Cur) - max(status[r.field], h.total)
			all = append(all, h.mappedBound(heapGrowth(unmapped), r.source))
		}
	}
	return all, resident + status["RssFile"]
}

// heapGrowth returns how much of the unmapped address space large arrays may take. The heap
// grows by whole arenas. One is left for small objects, and a little for the runtime's tables.
func heapGrowth(unmapped float64) float64 {
	tables := 8<<20 + unmapped/256
	return (math.Floor((unmapped-tables)/arena) - 1) * arena
}

// readStatus returns the sizes in /proc/self/status, in bytes. See proc(5).
func readStatus(root fs.FS) map[string]float64 {
	sizes := map[string]float64{}
	text, _ := fs.ReadFile(root, "proc/self/status")
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(line, ":")
		value, isSize := strings.CutSuffix(value, "kB\n")
		if !isSize {
			continue
		}
		if kibibytes, err := strconv.ParseUint(strings.TrimSpace(value), 10, 64); err == nil {
			sizes[name] = 1024 * float64(kibibytes)
		}
	}
	return sizes
}

// cgroupLimit returns the smallest limit of the process's cgroup, or of any above it. In a
// container the mount may start below the path that the kernel gives, so a directory on the
// way can be missing.
func cgroupLimit(root fs.FS) float64 {
	smallest := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			if bytes, ok := readNumber(root, path.Join(mount, dir, file)); ok {
				smallest = min(smallest, bytes)
			}
			if dir == "/" {
				break
			}
		}
	}
	return smallest
}

// readNumber returns the number that a file holds. A word, such as "max", is not one.
func readNumber(root fs.FS, name string) (value float64, ok bool) {
	text, _ := fs.ReadFile(root, name)
	n, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64)
	return float64(n), err == nil
}
