package matio_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// An object can seek and has a name, but is not a file.
type object struct {
	io.ReadSeeker
	name string
}

func (o object) Name() string { return o.name }

func TestAnyReaderThatSeeks(t *testing.T) {
	const before = "not part of the matrix"
	for name, c := range map[string]struct {
		content string
		opts    options
		rows    int64
	}{
		"a.svm":    {smallLIBSVM, options{}, 3},
		"a.svm.gz": {gzipped(smallLIBSVM), options{}, 3},
		"a.fvecs":  {vecs[float32](2, 1, 2, 3, 4), options{}, 2},
		"unnamed":  {vecs[float32](2, 1, 2, 3, 4), options{Format: matio.FVecs}, 2},
		"a.bin":    {twoWords, options{}, 2},
		"a.csv":    {"g,x\nb,1\na,2\n", options{Categories: []matio.Category{{Column: "g"}}}, -1},
	} {
		open := func() io.Reader {
			r := strings.NewReader(before + c.content)
			_, _ = r.Seek(int64(len(before)), io.SeekStart)
			return object{r, name}
		}
		want, err := matio.ReadFile(t.Context(), tempFile(t, name, c.content), c.opts)
		testutil.NoError(t, err)
		got, err := matio.Read(t.Context(), open(), c.opts)
		testutil.NoError(t, err)
		wantTable(t, got, want)

		blocks, err := matio.NewBlockReader(t.Context(), open(), c.opts, 1)
		got, err = joinBlocks(blocks, err)
		testutil.NoError(t, err)
		if wantTable(t, got, want); blocks.TotalRows() != c.rows {
			t.Errorf("%s: TotalRows is %d, want %d", name, blocks.TotalRows(), c.rows)
		}
	}
}

type refusesToSeek struct{ io.Reader }

func (refusesToSeek) Seek(int64, int) (int64, error) { return 0, errors.ErrUnsupported }

func TestReaderThatRefusesToSeekIsAPipe(t *testing.T) {
	got, err := matio.Read(t.Context(), refusesToSeek{pipe("1,2\n3,4\n")}, options{})
	wantMatrix(t, got, err, 2, 1, 2, 3, 4)
	_, err = matio.NewBlockReader(t.Context(), refusesToSeek{pipe(smallLIBSVM)}, options{}, 0)
	testutil.ErrorIs(t, err, matio.ErrFormat, "pipe")
}
