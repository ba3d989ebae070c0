// Package atomicfile writes files atomically: a file appears complete or not at all. A device, a pipe or an open
// descriptor is written in place instead.
package atomicfile

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Replace has write fill a temporary file, which then takes the given name.
// It is a [Batch] of one.
func Replace(ctx context.Context, name string, write func(io.Writer) error) error {
	var b Batch
	defer b.Discard()
	if err := b.Stage(ctx, name, write); err != nil {
		return err
	}
	return b.Commit()
}

// A Batch is a set of files that take their names only when all have been
// written. The zero value is empty. Always defer Discard.
type Batch struct{ files []staged }

type staged struct{ name, temporary, target string }

// Stage has write fill a temporary file beside the one that name leads to. A stream
// gets its bytes at once, and keeps them whatever follows. The end of ctx stops any
// wait for a stream's reader, or for the disk.
func (b *Batch) Stage(ctx context.Context, name string, write func(io.Writer) error) error {
	d, err := Locate(name)
	if err != nil {
		return blame(name, err)
	}
	if d.Stream {
		return blame(name, d.writeThrough(ctx, write))
	}
	// os.CreateTemp would ignore the umask, and make the result private.
	s := staged{name, filepath.Join(filepath.Dir(d.Path), ".randla-"+rand.Text()+".tmp"), d.Path}
	if err := s.fill(ctx, d.old, write); err != nil {
		return blame(name, err)
	}
	b.files = append(b.files, s)
	return nil
}

// Commit renames the staged files, and syncs their directories. If a rename
// fails, the earlier ones stand.
func (b *Batch) Commit() error {
	var dirs []string
	defer func() {
		slices.Sort(dirs)
		for _, dir := range slices.Compact(dirs) {
			syncDirectory(dir)
		}
	}()
	for ; len(b.files) > 0; b.files = b.files[1:] {
		s := b.files[0]
		if err := os.Rename(s.temporary, s.target); err != nil {
			return blame(s.name, err)
		}
		dirs = append(dirs, filepath.Dir(s.target))
	}
	return nil
}

// syncDirectory makes renames survive a crash. It reports no failure: not every
// system can do it, and an error would tell the caller that the old file stands.
// Tests replace it.
var syncDirectory = func(dir string) {
	f, err := os.Open(dir)
	if err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

// Discard removes the files that have not been committed.
func (b *Batch) Discard() {
	for _, s := range b.files {
		_ = os.Remove(s.temporary)
	}
	b.files = nil
}

// blame leaves out the temporary name, which would only confuse.
func blame(name string, err error) error {
	if err == nil {
		return nil
	}
	var (
		pathError *fs.PathError
		linkError *os.LinkError
	)
	if errors.As(err, &pathError) {
		err = pathError.Err
	} else if errors.As(err, &linkError) {
		err = linkError.Err
	}
	return fmt.Errorf("write %s: %w", name, err)
}

// fill writes the temporary file. old is the file that it will replace, or nil.
func (s staged) fill(ctx context.Context, old fs.FileInfo, write func(io.Writer) error) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		if old.Mode()&0o222 == 0 {
			return fs.ErrPermission
		}
		mode = 0o600 // until it has the old file's group
	}
	f, err := os.OpenFile(s.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	complete := false // It stays false if write panics.
	defer func() {
		if !complete {
			_ = f.Close()
			_ = os.Remove(s.temporary)
		}
	}()
	if old != nil {
		inherit(f, old)
	}
	if err := write(f); err != nil {
		return err
	}
	if err := syncFile(ctx, f); err != nil {
		return err
	}
	err = f.Close()
	complete = err == nil
	return err
}

// syncFile waits until f is on the disk, or ctx ends. Syncing cannot be interrupted, so in that
// case it finishes on its own goroutine.
func syncFile(ctx context.Context, f *os.File) error {
	if ctx.Done() == nil {
		return f.Sync()
	}
	synced := make(chan error, 1)
	go func() { synced <- f.Sync() }()
	select {
	case err := <-synced:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
