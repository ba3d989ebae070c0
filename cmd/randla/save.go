package main

import (
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/internal/atomicfile"
	"github.com/randla-go/randla/matrix/matio"
)

// A file is an output that has yet to be written. Without a path, it is not wanted.
type file struct {
	path  string
	write func(context.Context, io.Writer) error
}

// A matrixWriter writes a matrix, which it need not hold whole.
type matrixWriter func(context.Context, io.Writer, matio.Format) error

func writerOf(t *matio.Table) matrixWriter {
	return func(ctx context.Context, w io.Writer, format matio.Format) error {
		return matio.Write(ctx, w, format, t)
	}
}

func matrixFile(path string, t *matio.Table) file { return writerOf(t).to(path) }

func (write matrixWriter) to(path string) file {
	return file{path, func(ctx context.Context, w io.Writer) error {
		format, err := outputFormat(path)
		if err != nil {
			return err
		}
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			return write(ctx, w, format)
		}
		z := gzip.NewWriter(w)
		return cmp.Or(write(ctx, z, format), z.Close())
	}}
}

// outputFormat goes by the extension. A stream that has none, such as /dev/fd/3,
// gets CSV, as -o - does.
func outputFormat(path string) (matio.Format, error) {
	if filepath.Ext(path) == "" {
		d, err := atomicfile.Locate(path)
		if err == nil && d.Stream {
			return matio.CSV, nil
		}
	}
	return matio.FormatOf(path)
}

// save writes all of the regular files or none. It catches signals, because it has
// temporary files to remove. At any other time, a signal ends the process at once.
func (a *app) save(ctx context.Context, outputs ...file) error {
	ctx, stop := signal.NotifyContext(ctx, caughtSignals()...)
	defer stop()
	a.saving.Store(true)
	defer a.saving.Store(false)
	var batch atomicfile.Batch
	defer batch.Discard()
	for _, f := range outputs {
		if f.path == "" {
			continue
		}
		a.meter.Begin("writing " + filepath.Base(f.path))
		if err := batch.Stage(ctx, f.path, func(w io.Writer) error { return f.write(ctx, w) }); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return batch.Commit()
}

// A sideFile is a flag that names an output other than that of -o.
type sideFile struct {
	flag, path string
	// checkName refuses a wrong extension. If it is nil, the extension is free.
	checkName func(string) error
}

// add adds the flag of a matrix.
func (f *sideFile) add(cmd *cobra.Command, flag, usage string) {
	f.addRaw(cmd, flag, usage)
	f.checkName = checkMatrixName
}

func (f *sideFile) addRaw(cmd *cobra.Command, flag, usage string) {
	f.flag = flag
	cmd.Flags().StringVar(&f.path, flag, "", usage)
}

func checkMatrixName(path string) error {
	_, err := outputFormat(path)
	return err
}

// checkOutput refuses an -o that cannot work, or that would replace an input.
func (a *app) checkOutput(inputs []string) error {
	switch {
	case a.output == "-" && a.json:
		return usagef("--json and -o - cannot both use standard output")
	case a.output == "" || a.output == "-":
		return nil
	}
	if err := checkMatrixName(a.output); err != nil {
		return usagef("-o %w", err)
	}
	return a.checkDestination("-o", a.output, inputs)
}

// checkDestination refuses a path that has no directory, is an input or takes no output.
func (a *app) checkDestination(flag, path string, inputs []string) error {
	if _, err := atomicfile.Locate(path); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	output, _ := os.Stat(path)
	if output == nil || shareable(output) {
		return nil
	}
	for _, name := range inputs {
		if input := a.statInput(name); input != nil && os.SameFile(input, output) {
			return usagef("%s %s would overwrite an input (%s)", flag, path, displayName(name))
		}
	}
	return nil
}

// shareable reports whether a write overwrites nothing and feeds no input, as with
// a terminal or /dev/null.
func shareable(info os.FileInfo) bool { return info.Mode()&(os.ModeCharDevice|os.ModeSocket) != 0 }

// statInput returns nil for an input that is not a file.
func (a *app) statInput(name string) (info os.FileInfo) {
	if name != "-" {
		info, _ = os.Stat(name)
	} else if f, ok := a.stdin.(*os.File); ok {
		info, _ = f.Stat()
	}
	return info
}

// checkSideFiles refuses, before any work, outputs that cannot be written or that
// would replace an input or each other.
func (a *app) checkSideFiles(cmd *cobra.Command, inputs []string, outputs ...sideFile) error {
	if a.output != "" && a.output != "-" {
		outputs = append(outputs, sideFile{flag: "output", path: a.output})
	}
	var earlier []sideFile
	for _, f := range outputs {
		if !cmd.Flags().Changed(f.flag) {
			continue
		}
		if f.path == "" || f.path == "-" {
			return usagef("--%s needs a file name", f.flag)
		}
		if f.checkName != nil {
			if err := f.checkName(f.path); err != nil {
				return usagef("--%s %w", f.flag, err)
			}
		}
		if err := a.checkDestination("--"+f.flag, f.path, inputs); err != nil {
			return err
		}
		for _, other := range earlier {
			if sameDestination(f.path, other.path) {
				return usagef("--%s and --%s both name %s", other.flag, f.flag, f.path)
			}
		}
		earlier = append(earlier, f)
	}
	return nil
}

// sameDestination compares files that need not exist yet.
func sameDestination(p, q string) bool {
	same := func(p, q string) bool {
		pInfo, pErr := os.Stat(p)
		qInfo, qErr := os.Stat(q)
		return errors.Join(pErr, qErr) == nil && os.SameFile(pInfo, qInfo) && !shareable(pInfo)
	}
	pEnd, pErr := atomicfile.Locate(p)
	qEnd, qErr := atomicfile.Locate(q)
	if errors.Join(pErr, qErr) != nil || pEnd.Stream || qEnd.Stream {
		return same(p, q)
	}
	p, q = pEnd.Path, qEnd.Path
	return same(p, q) || filepath.Base(p) == filepath.Base(q) && same(filepath.Dir(p), filepath.Dir(q))
}
