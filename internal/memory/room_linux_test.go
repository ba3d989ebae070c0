package memory_test

import (
	"os"
	"runtime"
	"sync"
	"syscall"
	"testing"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/testutil"
)

const mebibyte = 1 << 20

func touch(b []byte) []byte {
	for i := 0; i < len(b); i += os.Getpagesize() {
		b[i] = 1
	}
	return b
}

func tryMake(bytes int) (b []byte, err error) {
	err = memory.Try(func() { b = memory.Make[byte](bytes) })
	return b, err
}

// heldSize returns the size of the arrays with which Held is tested.
func heldSize() int {
	if testutil.Thorough() {
		return 300 * mebibyte
	}
	return 40 * mebibyte
}

// The runtime reports freed pages as resident even if they were never touched.
func TestHeldCountsLiveMemoryBesideUntouchedGarbage(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	live := touch(make([]byte, heldSize()))
	for round := range 10 {
		runtime.KeepAlive(make([]byte, len(live)))
		runtime.GC()
		runtime.GC()
		if held := memory.Limit().Held; held < float64(len(live)) {
			t.Errorf("round %d: %s is held, beside an array of %s", round, memory.Size(held), memory.Size(float64(len(live))))
		}
	}
	runtime.KeepAlive(live)
}

// limitResidentSet makes resident memory the tightest bound, with so much room.
func limitResidentSet(t *testing.T, room int) {
	memory.SetProcessLimit(1)
	memory.SetProcessLimit(int64(memory.Limit().Held) + int64(room))
	t.Cleanup(func() { memory.SetProcessLimit(0) })
}

func TestHeldCountsSharedMemory(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	if source := memory.Limit().Source; source != "the machine's memory" && source != "the cgroup's limit" {
		t.Skipf("the tightest bound is %s", source)
	}
	shared, err := syscall.Mmap(-1, 0, heldSize(), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED|syscall.MAP_ANON)
	testutil.NoError(t, err)
	touch(shared)
	if held := memory.Limit().Held; held < float64(len(shared)) {
		t.Errorf("%s is held, beside %s of shared memory", memory.Size(held), memory.Size(float64(len(shared))))
	}
}

// Eight requests compete for the room of two. None touches its array, so the resident set
// does not show them.
func TestConcurrentRequestsDoNotShareRoom(t *testing.T) {
	const size = 192 * mebibyte
	for name, limit := range map[string]func(*testing.T){
		"address space": func(t *testing.T) { testutil.LeaveAddressSpace(t, 2*size+160*mebibyte) },
		"resident set":  func(t *testing.T) { limitResidentSet(t, 2*size+size/2) },
	} {
		t.Run(name, func(t *testing.T) {
			if !testutil.InChild(t) {
				return
			}
			limit(t)
			var (
				arrays [8][]byte
				all    sync.WaitGroup
			)
			for i := range arrays {
				all.Go(func() { arrays[i], _ = tryMake(size) })
			}
			all.Wait()
			granted := 0
			for _, b := range arrays {
				granted += len(b) / size
			}
			if granted < 1 || granted > 2 {
				t.Errorf("%d requests were granted", granted)
			}
		})
	}
}

func TestRoomOfAFreedArrayIsGrantedAgain(t *testing.T) {
	const size = 100 * mebibyte
	for name, limit := range map[string]func(*testing.T){
		"address space": func(t *testing.T) { testutil.LeaveAddressSpace(t, 240*mebibyte) },
		"resident set":  func(t *testing.T) { limitResidentSet(t, size+size/2) },
	} {
		t.Run(name, func(t *testing.T) {
			// A collection that starts by itself may allocate inside the gap, and split it.
			if !testutil.InChild(t, "GOGC=off", "GOMAXPROCS=1") {
				return
			}
			limit(t)
			for range 3 {
				b, err := tryMake(size)
				testutil.NoError(t, err)
				_, err = tryMake(size)
				testutil.ErrorIs(t, err, errs.ErrMemory)
				runtime.KeepAlive(b)
			}
		})
	}
}

// The heap has twice the free memory that the array needs, but in pieces that are too short.
func TestFragmentedHeapIsNotRoom(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	const piece = 20 * mebibyte
	var pieces [16][]byte
	for i := range pieces {
		pieces[i] = make([]byte, piece)
	}
	for i := 0; i < len(pieces); i += 2 {
		pieces[i] = nil
	}
	testutil.LeaveAddressSpace(t, 100*mebibyte)
	testutil.NoError(t, memory.CheckEstimate("many arrays", 4*piece))
	testutil.ErrorIs(t, memory.Check("one array", 4*piece), errs.ErrMemory, "RLIMIT_AS", "gaps")
	_, err := tryMake(4 * piece)
	testutil.ErrorIs(t, err, errs.ErrMemory)
	runtime.KeepAlive(&pieces)
}

// The collector would let the garbage grow as large as the live array, past the limit.
func TestSmallGarbageIsCollectedInTime(t *testing.T) {
	if !testutil.InChild(t) {
		return
	}
	live := make([]byte, 400*mebibyte)
	runtime.GC()
	testutil.LeaveAddressSpace(t, 100*mebibyte)
	for range 100 {
		runtime.KeepAlive(memory.Make[byte](3 * mebibyte))
	}
	runtime.KeepAlive(live)
}
