package matio_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// zerosFile writes a .npy array of so many MiB, as a file with a hole.
func zerosFile(t *testing.T, mebibytes int) string {
	name := filepath.Join(t.TempDir(), "zeros.npy")
	header := fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, 1024), }", 128*mebibytes))
	testutil.NoError(t, os.WriteFile(name, []byte(header), 0o600))
	testutil.NoError(t, os.Truncate(name, int64(len(header))+int64(mebibytes)<<20))
	return name
}

// The first array's place is free, but too short for the second.
func TestFreeHeapIsNotAddressSpace(t *testing.T) {
	testutil.Slow(t)
	if !testutil.InChild(t) {
		return
	}
	first, second := zerosFile(t, 300), zerosFile(t, 400)
	testutil.LeaveAddressSpace(t, 600<<20)
	read := func(name string) error {
		defer runtime.GC()
		_, err := matio.ReadFile(t.Context(), name, matio.ReadOptions{})
		return err
	}
	testutil.NoError(t, read(first))
	if err := read(second); err != nil {
		testutil.ErrorIs(t, err, randla.ErrMemory, "400 MiB", "RLIMIT_AS")
		testutil.ErrorIs(t, err, matio.ErrTooLarge)
	}
	testutil.NoError(t, read(first))
}

func TestMaxMemoryIsReadingsOwnLimit(t *testing.T) {
	name := zerosFile(t, 17)
	randla.SetMemoryLimit(1)
	defer randla.SetMemoryLimit(0)
	_, err := matio.ReadFile(t.Context(), name, matio.ReadOptions{MaxMemory: 17 << 20})
	testutil.NoError(t, err)
	_, err = matio.ReadFile(t.Context(), name, matio.ReadOptions{MaxMemory: 17<<20 - 1})
	testutil.ErrorIs(t, err, randla.ErrMemory)
	testutil.ErrorIs(t, err, matio.ErrTooLarge)
	if option := new(matio.OptionError); !errors.As(err, &option) || option.Option != "MaxMemory" {
		t.Errorf("%v does not name MaxMemory", err)
	}
}

// An endless input must be refused, whichever of its parts grows.
func TestEndlessInputIsRefused(t *testing.T) {
	testutil.Slow(t)
	for name, c := range map[string]struct {
		text string
		opts matio.ReadOptions
	}{
		"values":  {strings.Repeat("1,", 99) + "1\n", matio.ReadOptions{}},
		"labels":  {strings.Repeat("x", 200) + ",1\n", matio.ReadOptions{Labels: []string{"1"}, Header: matio.HeaderNo}},
		"dropped": {"1,NA\n", matio.ReadOptions{DropMissing: true, Header: matio.HeaderNo}},
		"libsvm":  {"1 1:1 20:1 300:1\n", matio.ReadOptions{}},
		"fvecs":   {"\x40\x00\x00\x00" + strings.Repeat("\x00", 256), matio.ReadOptions{Format: matio.FVecs}},
		"archive": {"PK\x03\x04" + strings.Repeat("\x00", 4092), matio.ReadOptions{}},
	} {
		t.Run(name, func(t *testing.T) {
			if !testutil.InChild(t) {
				return
			}
			testutil.LeaveAddressSpace(t, 240<<20)
			_, err := matio.Read(t.Context(), &repeater{text: c.text}, c.opts)
			testutil.ErrorIs(t, err, randla.ErrMemory)
			testutil.ErrorIs(t, err, matio.ErrTooLarge)
		})
	}
}
