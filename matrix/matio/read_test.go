package matio_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

type options = matio.ReadOptions

// pipe returns a reader that cannot seek.
func pipe(content string) io.Reader { return struct{ io.Reader }{strings.NewReader(content)} }

func read(t testing.TB, content string, opts options) (*matio.Table, error) {
	return matio.Read(t.Context(), pipe(content), opts)
}

func tempFile(t testing.TB, name, content string) string {
	t.Helper()
	name = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func testData(t *testing.T) string {
	dir := os.Getenv("RANDLA_TESTDATA")
	if dir == "" {
		t.Skip("RANDLA_TESTDATA is not set")
	}
	return dir
}

func gzipped(content string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = io.WriteString(z, content)
	_ = z.Close()
	return b.String()
}

// sameBits reports whether m holds exactly the given values, row by row.
func sameBits(m mat.Matrix, cols int, want []float64) bool {
	_, c := m.Dims()
	return c == cols && slices.EqualFunc(mat.DenseCopyOf(m).RawMatrix().Data, want, func(a, b float64) bool {
		return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
	})
}

func wantMatrix(t *testing.T, got *matio.Table, err error, cols int, want ...float64) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if !sameBits(got.Matrix, cols, want) {
		t.Fatalf("got\n%v\nwant %v in %d columns", mat.Formatted(got.Matrix, mat.Excerpt(5)), want[:min(len(want), 20)], cols)
	}
}

func wantError(t *testing.T, err, kind error, message string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), message) {
		t.Errorf("got error %v, want %q of kind %q", err, message, kind)
	}
}

func TestEveryWayIn(t *testing.T) {
	for format, content := range map[string]string{
		"text": "1,2,3\r\n4,5,6\r\n",
		"npy":  npy(1, "|u1", "False", "2, 3", "\x01\x02\x03\x04\x05\x06"),
		"mtx":  banner + "matrix array integer general\n2 3\n1\n4\n2\n5\n3\n6\n",
		"idx":  "\x00\x00\x08\x02\x00\x00\x00\x02\x00\x00\x00\x03\x01\x02\x03\x04\x05\x06",
	} {
		t.Run(format, func(t *testing.T) {
			for _, content := range []string{content, gzipped(content), gzipped(content[:9]) + gzipped(content[9:])} {
				got, err := matio.ReadFile(t.Context(), tempFile(t, "misnamed.xlsx", content), options{})
				wantMatrix(t, got, err, 3, 1, 2, 3, 4, 5, 6)
				got, err = matio.Read(t.Context(), iotest.OneByteReader(strings.NewReader(content)), options{})
				wantMatrix(t, got, err, 3, 1, 2, 3, 4, 5, 6)

				got, err = read(t, content, options{Columns: []string{"3", "1"}, Target: []string{"2"}, Float32: true})
				wantMatrix(t, got, err, 2, 3, 1, 6, 4)
				wantMatrix(t, got.Target, nil, 1, 2, 5)
				if !isFloat32(got) || !slices.Equal(got.Columns, []int{2, 0}) {
					t.Errorf("got a %T of the columns %v", got.Matrix, got.Columns)
				}
			}
			packed := []byte(gzipped(content))
			_, err := read(t, string(packed[:len(packed)-3]), options{})
			wantError(t, err, matio.ErrFormat, "cut short")
			packed[len(packed)-6]++
			_, err = read(t, string(packed), options{})
			wantError(t, err, matio.ErrFormat, "damaged")

			_, err = read(t, content, options{MaxMemory: 47})
			wantError(t, err, matio.ErrTooLarge, "limit of 47 bytes")
			got, err := read(t, content, options{MaxMemory: 48})
			wantMatrix(t, got, err, 3, 1, 2, 3, 4, 5, 6)
		})
	}
}

// A repeater reads as its text, repeated without end.
type repeater struct {
	text   string
	offset int
}

func (r *repeater) Read(p []byte) (int, error) {
	n := copy(p, r.text[r.offset:])
	r.offset = (r.offset + n) % len(r.text)
	return n, nil
}

func TestEndlessInput(t *testing.T) {
	testutil.Slow(t)
	_, err := matio.Read(t.Context(), &repeater{text: "1,2.5\n"}, options{MaxMemory: 1 << 16})
	wantError(t, err, matio.ErrTooLarge, "more than 4096 rows")
	if testing.Short() {
		t.Skip("the rest reads hundreds of megabytes")
	}
	_, err = matio.Read(t.Context(), &repeater{text: strings.Repeat("1,", 1<<15)}, options{})
	wantError(t, err, matio.ErrTooLarge, "line 1 is longer")
	bomb := gzipped("#" + strings.Repeat("a", 1<<20) + "\n")
	_, err = matio.Read(t.Context(), &repeater{text: bomb}, options{})
	wantError(t, err, matio.ErrTooLarge, "gzipped data expand")
}

func TestReadPassesOnFailures(t *testing.T) {
	rows := strings.Repeat("1.5,2\n", 3000)
	for _, content := range []string{rows, gzipped(rows)[:30], npy(1, "<f8", "False", "9999,", rows)} {
		_, err := matio.Read(t.Context(), io.MultiReader(strings.NewReader(content), iotest.ErrReader(os.ErrClosed)), options{})
		wantError(t, err, os.ErrClosed, "")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := matio.Read(ctx, strings.NewReader(rows), options{})
	wantError(t, err, context.Canceled, "")
	_, err = matio.ReadFile(t.Context(), "absent.csv", options{})
	wantError(t, err, os.ErrNotExist, "absent.csv")
	for _, opts := range []options{{Header: "maybe"}, {Delimiter: '5'}, {Decimal: ';'}, {MaxMemory: -1}} {
		_, err = read(t, rows, opts)
		wantError(t, err, errs.ErrArgument, "")
	}
}

func TestNISTFiles(t *testing.T) {
	dir := testData(t)
	for name, rows := range map[string]int{
		"norris": 36, "pontius": 40, "noint1": 11, "noint2": 3, "filip": 82, "longley": 16,
		"wampler1": 21, "wampler2": 21, "wampler3": 21, "wampler4": 21, "wampler5": 21,
	} {
		got, err := matio.ReadFile(t.Context(), filepath.Join(dir, "nist", name+".csv"), options{Target: []string{"y"}})
		if err != nil {
			t.Fatal(err)
		}
		if r, _ := got.Matrix.Dims(); r != rows || got.Warnings != nil {
			t.Errorf("%s: got %d rows and the warnings %v, want %d rows", name, r, got.Warnings, rows)
		}
	}
}
