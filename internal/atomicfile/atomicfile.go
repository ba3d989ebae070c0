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
	err := writeAndRename(name, write)
	if err == nil {
		return nil
	}
	// The temporary name would only confuse.
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		err = pathError.Err
	}
	return fmt.Errorf("write %s: %w", name, err)
}

func writeAndRename(name string, write func(io.Writer) error) (err error) {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	mode := fs.FileMode(0o666)
	old, statErr := os.Stat(name)
	if statErr == nil {
		if !old.Mode().IsRegular() {
			return fmt.Errorf("%w and is not a regular file", fs.ErrExist)
		}
		if mode = old.Mode().Perm(); mode&0o222 == 0 {
			return fs.ErrPermission
		}
	}
	// os.CreateTemp would ignore the umask, and make the result private.
	temporary := filepath.Join(filepath.Dir(name), ".randla-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			_ = os.Remove(temporary)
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
	if err := f.Close(); err != nil {
		return err
	}
	return os.Rename(temporary, name)
}
