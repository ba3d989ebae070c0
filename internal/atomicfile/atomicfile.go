// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Replace has write fill a temporary file, which then takes the given name.
func Replace(name string, write func(io.Writer) error) error {
	var b Batch
	defer b.Discard()
	if err := b.Stage(name, write); err != nil {
		return err
	}
	return b.Commit()
}

// A Batch is a set of files that take their names only when all have been
// written. The zero value is empty. Always defer Discard.
type Batch struct{ files []staged }

type staged struct{ name, temporary, target string }

// Stage has write fill a temporary file beside the named one.
func (b *Batch) Stage(name string, write func(io.Writer) error) error {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		target = name
	}
	// os.CreateTemp would ignore the umask, and make the result private.
	s := staged{name, filepath.Join(filepath.Dir(target), ".randla-"+rand.Text()+".tmp"), target}
	if err := s.fill(write); err != nil {
		return s.blame(err)
	}
	b.files = append(b.files, s)
	return nil
}

// Commit renames the staged files. If a rename fails, the earlier ones stand.
func (b *Batch) Commit() error {
	for ; len(b.files) > 0; b.files = b.files[1:] {
		s := b.files[0]
		if err := os.Rename(s.temporary, s.target); err != nil {
			return s.blame(err)
		}
	}
	return nil
}

// Discard removes the files that have not been committed.
func (b *Batch) Discard() {
	for _, s := range b.files {
		_ = os.Remove(s.temporary)
	}
	b.files = nil
}

// blame leaves out the temporary name, which would only confuse.
func (s staged) blame(err error) error {
	var (
		pathError *fs.PathError
		linkError *os.LinkError
	)
	if errors.As(err, &pathError) {
		err = pathError.Err
	} else if errors.As(err, &linkError) {
		err = linkError.Err
	}
	return fmt.Errorf("write %s: %w", s.name, err)
}

func (s staged) fill(write func(io.Writer) error) (err error) {
	mode := fs.FileMode(0o666)
	old, statErr := os.Stat(s.target)
	if statErr == nil {
		if !old.Mode().IsRegular() {
			return fmt.Errorf("%w and is not a regular file", fs.ErrExist)
		}
		if mode = old.Mode().Perm(); mode&0o222 == 0 {
			return fs.ErrPermission
		}
	}
	f, err := os.OpenFile(s.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			_ = os.Remove(s.temporary)
		}
	}()
	if statErr == nil {
		_ = f.Chmod(mode) // undoes the umask, where the file system has modes
	}
	if err := write(f); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	return f.Close()
}
