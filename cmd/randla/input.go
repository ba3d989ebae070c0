package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix/matio"
)

// addInputFlags adds the flags of every command that reads a file.
func addInputFlags(cmd *cobra.Command, opts *matio.ReadOptions) {
	flags := cmd.Flags()
	flags.StringSliceVar(&opts.Columns, "columns", nil, "read only these `COLUMNS`: names, numbers from 1, or ranges of either, such as 2-5")
	flags.StringSliceVar(&opts.Drop, "drop", nil, "leave out these `COLUMNS`")
	flags.BoolVar(&opts.DropMissing, "drop-missing", false, "leave out the rows that have a missing value")
	opts.Header = matio.HeaderAuto
	addChoice(cmd, &opts.Header, "header", "whether a table starts with column names", matio.HeaderAuto, matio.HeaderYes, matio.HeaderNo)
	flags.Var((*character)(&opts.Delimiter), "delimiter", "cell `SEPARATOR`: comma, semicolon, tab, space, | or : (default: detected)")
	flags.Var((*character)(&opts.Decimal), "decimal", "decimal `MARK`: point or comma (default: detected)")
	flags.IntVar(&opts.Skip, "skip", 0, "skip the first `N` lines of a table")
	flags.StringVar(&opts.Member, "member", "", "read the array or table called `NAME` from a .npz or zip archive")
	addChoice(cmd, &opts.Format, "format", "the input format, if it cannot be detected from the content or the name",
		matio.LIBSVM, matio.FVecs, matio.IVecs, matio.BVecs, matio.Word2Vec, matio.Word2VecBinary)
	flags.IntVar(&opts.Width, "width", 0, "read a LIBSVM file as `N` columns (default: up to its largest index)")
	flags.BoolVar(&opts.ZeroBased, "zero-based", false, "the column indices of a LIBSVM file start at 0")
	flags.BoolVar(&opts.Float32, "float32", false, "round the input to float32, which halves its memory")
	flags.Var((*byteSize)(&opts.MaxMemory), "max-memory", "refuse work whose input and workspace need more than `SIZE`, such as 8G")
}

// hints holds advice for each field of matio.ReadOptions that an error can name.
var hints = map[string]string{
	"Columns":     "to use it, list it in --columns",
	"Drop":        "if the column is not data, leave it out with --drop or --columns",
	"DropMissing": "--drop-missing leaves out such rows",
	"Header":      "specify --header yes or --header no",
	"Decimal":     "specify --decimal point or --decimal comma",
	"Delimiter":   "--delimiter sets the separator",
	"MaxMemory":   "--max-memory raises the limit",
	"Skip":        "use --skip to ignore the lines above it",
	"Member":      "choose one with --member",
	"Format":      "--format takes libsvm, word2vec, word2vec-binary, fvecs, ivecs or bvecs",
	"Width":       "give a larger --width",
	"ZeroBased":   "use --zero-based if the indices start at 0",
}

// withHint returns the message of err, with the flag that would fix it.
func (a *app) withHint(err error) string {
	if settled := new(matio.OptionError); errors.As(err, &settled) {
		hint := hints[settled.Option]
		switch isText := errors.Is(err, matio.ErrFormat); {
		case !a.takesLabels:
		case settled.Option == "Drop" && isText:
			hint = "--labels uses the column as row names, --categorical converts it to indicators, and --drop leaves it out"
		case settled.Option == "Labels":
			hint = "--labels uses it as row names"
		case settled.Option == "Columns":
			hint = "--labels uses it as row names, and --columns reads it as data"
		}
		if hint != "" {
			return fmt.Sprintf("%v (%s)", err, hint)
		}
	}
	if errors.Is(err, randla.ErrMemory) && strings.Contains(err.Error(), "set for the process") {
		return fmt.Sprintf("%v (%s)", err, hints["MaxMemory"])
	}
	if errors.Is(err, randla.ErrMemory) && strings.Contains(err.Error(), "that was set") {
		return fmt.Sprintf("%v (the limit is --max-memory minus the size of the input)", err)
	}
	return err.Error()
}

func displayName(name string) string {
	if name == "-" {
		return "standard input"
	}
	return name
}

// load reads a file, or standard input for "-", and shows its warnings.
func (a *app) load(ctx context.Context, name string, opts matio.ReadOptions) (t *matio.Table, err error) {
	if err := opts.Validate(); err != nil {
		return nil, usageError{err}
	}
	if t, err = a.read(ctx, name, opts); err != nil {
		return nil, err
	}
	a.limitWorkspace(opts.MaxMemory, t)
	if isSparse(t) && opts.Float32 {
		a.warnf("warning: %s is sparse, so --float32 has no effect on it", displayName(name))
	}
	for _, warning := range t.Warnings {
		a.warnOf(name, warning)
	}
	rows, _ := t.Matrix.Dims()
	a.reportDropped(name, int64(len(t.DroppedRows)), int64(rows))
	return t, nil
}

func (a *app) warnOf(name string, warning error) {
	a.warnf("warning: %s: %s", displayName(name), a.withHint(warning))
}

func (a *app) reportDropped(name string, dropped, kept int64) {
	if dropped > 0 {
		a.warnf("%s: left out %d of %d rows because of missing values", displayName(name), dropped, kept+dropped)
	}
}

// openInput opens a file, or returns standard input for "-".
func (a *app) openInput(name string) (r io.Reader, done func(), err error) {
	if name == "-" {
		return a.stdin, func() {}, nil
	}
	f, err := os.Open(name) //nolint:gosec // the user names the file
	return f, func() { _ = f.Close() }, err
}

func (a *app) read(ctx context.Context, name string, opts matio.ReadOptions) (*matio.Table, error) {
	r, done, err := a.openInput(name)
	if err != nil {
		return nil, err
	}
	defer done()
	a.meter.Follow(filepath.Base(displayName(name)), r)
	defer a.meter.Begin("computing")
	t, err := matio.Read(ctx, r, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(name), err)
	}
	return t, nil
}

// loadFinite is load for a command whose library call would spread a NaN or an
// infinity through the result.
func (a *app) loadFinite(ctx context.Context, name string, opts matio.ReadOptions) (*matio.Table, error) {
	t, err := a.load(ctx, name, opts)
	if err != nil {
		return nil, err
	}
	return t, checkFinite(name, t)
}

// checkFinite locates a NaN or an infinity in the terms of the user's file.
func checkFinite(name string, t *matio.Table) error { return checkFiniteFrom(name, t, 0) }

// checkFiniteFrom is checkFinite for a block that starts at the given row of its file.
func checkFiniteFrom(name string, t *matio.Table, first int64) error {
	i, j, found := findNotFinite(t.Matrix)
	if !found {
		return nil
	}
	row, column := rowInFile(t, first+int64(i)), columnLabel(t, j)
	if t.Names != nil && t.Names[j] != "" {
		column = fmt.Sprintf("column %q", t.Names[j])
	}
	return fmt.Errorf("%s: row %d, %s is %v, want a finite number", displayName(name), row+1, column, t.Matrix.At(i, j))
}

// rowInFile counts in the rows above that were dropped.
func rowInFile(t *matio.Table, row int64) int64 {
	for _, dropped := range t.DroppedRows {
		if int64(dropped) <= row {
			row++
		}
	}
	return row
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func findNotFinite(m mat.Matrix) (i, j int, found bool) {
	if t, ok := m.(mat.Transpose); ok {
		j, i, found = findNotFinite(t.Matrix)
		return i, j, found
	}
	if sparse, ok := m.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(func(row, col int, v float64) {
			if !found && !isFinite(v) {
				i, j, found = row, col, true
			}
		})
		return i, j, found
	}
	rows, cols := m.Dims()
	if a, err := operand.Of("", m); err != nil || operand.CheckFinite("", a) == nil {
		return 0, 0, false
	}
	for i := range rows {
		for j := range cols {
			if !isFinite(m.At(i, j)) {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// A character is a flag that takes one character, or its name.
type character rune

func (c *character) Type() string { return "character" }

func (c *character) String() string {
	if *c == 0 {
		return ""
	}
	return string(rune(*c))
}

func (c *character) Set(text string) error {
	named := map[string]character{"comma": ',', "point": '.', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' '}
	if *c = named[text]; *c != 0 {
		return nil
	}
	if utf8.RuneCountInString(text) != 1 {
		return errors.New("want one character, or comma, point, semicolon, tab or space")
	}
	r, _ := utf8.DecodeRuneInString(text)
	*c = character(r)
	return nil
}

// A byteSize is a flag that takes a number of bytes, in units of 1024ⁿ.
type byteSize int64

var sizeSyntax = regexp.MustCompile(`^([0-9.]+) ?(?:([KMGT])I?)?B?$`)

func (s *byteSize) Type() string   { return "size" }
func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }

func (s *byteSize) Set(text string) error {
	if match := sizeSyntax.FindStringSubmatch(strings.ToUpper(text)); match != nil {
		n, err := strconv.ParseFloat(match[1], 64)
		if n = math.Ldexp(n, 10*strings.Index(" KMGT", match[2])); err == nil && n >= 1 && n < 1<<62 {
			*s = byteSize(n)
			return nil
		}
	}
	return errors.New("want a positive size, such as 500M or 8G")
}
