package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

const (
	sketchExtension = ".sketch"
	sketchMagic     = "RLST"
	// savesSketch is the annotation of a command whose -o may be a saved sketch.
	savesSketch = "saves a sketch"

	shardRows, mostShards = 1 << 32, 1 << 16
)

func isSketchName(path string) bool { return strings.EqualFold(filepath.Ext(path), sketchExtension) }

func checkStreamedKind(kind sketch.Kind) error {
	if kind == sketch.SRHT || kind == sketch.SRTT {
		return usagef("--kind %s depends on the number of rows, so it cannot stream: use %s", kind, sketch.SparseSign)
	}
	return nil
}

// sketchStreaming holds the flags of sketch --stream.
type sketchStreaming struct {
	on            bool
	shard, offset int64
}

func (s *sketchStreaming) addFlags(cmd *cobra.Command) {
	addStreamFlag(cmd, &s.on)
	cmd.Flags().Int64Var(&s.shard, "shard", 0, "with --stream, treat IN as shard `I` of a data set, counting from 0, so that the sketches can be merged")
	cmd.Flags().Int64Var(&s.offset, "offset", 0, "instead of --shard, treat IN as starting at row `R` of a data set, counting from 0")
	cmd.Annotations = map[string]string{savesSketch: "with --stream"}
}

func (s *sketchStreaming) check(cmd *cobra.Command, kind sketch.Kind, output string) error {
	switch given := cmd.Flags().Changed; {
	case !s.on && (given("shard") || given("offset") || isSketchName(output)):
		return usagef("--shard, --offset and -o FILE%s need --stream", sketchExtension)
	case !s.on:
		return nil
	case given("right") || given("nonzeros"):
		return usagef("--stream cannot be used with --right or --nonzeros")
	case given("shard") && given("offset"):
		return usagef("give --shard or --offset, not both")
	case s.shard < 0 || s.shard >= mostShards:
		return usagef("--shard is %d, want from 0 to %d", s.shard, mostShards-1)
	case s.offset < 0:
		return usagef("--offset is %d, want 0 or more", s.offset)
	}
	return checkStreamedKind(kind)
}

func (s *sketchStreaming) run(ctx context.Context, f *blockFile, kind sketch.Kind, rows int) error {
	var stream *sketch.Stream
	f.meter.Begin("sketch")
	err := f.scan(ctx, func(t *matio.Table) (err error) {
		if _, cols := t.Matrix.Dims(); stream == nil {
			if err := checkDenseSize("the sketch", rows, cols); err != nil {
				return err
			}
			if stream, err = sketch.NewStream(kind, rows, cols, f.seed); err != nil {
				return err
			}
			stream.Names = t.Names
			if isLIBSVM(t) && isSketchName(f.output) {
				f.warnf("warning: %s: the sketch does not include the LIBSVM labels, so lstsq cannot fit them from it (lstsq --stream can)", displayName(f.name))
			}
			if isLIBSVM(t) && f.opts.Width == 0 && isSketchName(f.output) {
				f.warnf("warning: %s: its indices suggest %d columns numbered from %d, but another shard may differ "+
					"(give every shard the same --width, and --zero-based if the indices start at 0)", displayName(f.name), cols, firstIndex(t))
			}
		}
		return stream.Add(s.shard*shardRows+s.offset+stream.Count(), t.Matrix)
	})
	if err != nil {
		return err
	}
	return f.emitSketch(ctx, stream, f.whole.Vector, object{"seed": f.seed})
}

// emitSketch saves a stream, or else emits its matrix.
func (a *app) emitSketch(ctx context.Context, stream *sketch.Stream, vector bool, fields object) error {
	fields["kind"], fields["count"] = stream.Kind(), stream.Count()
	r, err := a.describeMatrix(&matio.Table{Matrix: stream.Sketch(), Names: stream.Names, Vector: vector}, fields)
	if err != nil {
		return err
	}
	if isSketchName(a.output) {
		r.table, r.files = nil, []file{binaryFile(a.output, stream)}
	}
	return a.emit(ctx, r)
}

func binaryFile(path string, value encoding.BinaryMarshaler) file {
	return file{path, func(_ context.Context, w io.Writer) error {
		data, err := value.MarshalBinary()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}}
}

// holdsSketch reports whether an input is a saved sketch, and consumes none of it.
func (a *app) holdsSketch(name string) bool {
	head := make([]byte, len(sketchMagic))
	switch info := a.statInput(name); {
	case isSketchName(name):
		return true
	case name != "-" && !isPipe(name):
		if f, err := os.Open(name); err == nil { //nolint:gosec // the user names the file
			_, _ = io.ReadFull(f, head)
			_ = f.Close()
		}
	case name != "-" || terminal.IsInput(a.stdin):
	case info != nil && info.Mode().IsRegular(): // A wrapper would hide the file from matio.
		if f, ok := a.stdin.(*os.File); ok {
			offset, _ := f.Seek(0, io.SeekCurrent)
			_, _ = f.ReadAt(head, offset)
		}
	default:
		buffered := bufio.NewReader(a.stdin)
		var err error
		if head, err = buffered.Peek(len(head)); err != nil {
			a.stdin = io.MultiReader(strings.NewReader(string(head)), failedReader{err})
		} else {
			a.stdin = buffered
		}
	}
	return string(head) == sketchMagic
}

// A failedReader repeats an error that has been taken from another.
type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

func (a *app) readSketch(name string) (*sketch.Stream, error) {
	r, done, err := a.openInput(name)
	if err != nil {
		return nil, err
	}
	defer done()
	// A data file that is given by mistake may not fit in memory.
	data, err := io.ReadAll(io.LimitReader(r, int64(len(sketchMagic))))
	if err == nil && !strings.HasPrefix(sketchMagic, string(data)) {
		return nil, fmt.Errorf("%s is not a saved sketch (randla sketch --stream -o FILE%s makes one)", displayName(name), sketchExtension)
	}
	rest, restErr := io.ReadAll(r)
	var stream sketch.Stream
	if err = cmp.Or(err, restErr, stream.UnmarshalBinary(slices.Concat(data, rest))); err != nil {
		return nil, aboutFile(name, err)
	}
	return &stream, nil
}

// aboutFile puts the name of a file in the place of a library's package.
func aboutFile(name string, err error) error {
	return fmt.Errorf("%s: %s", displayName(name), packagePrefix.ReplaceAllString(err.Error(), ""))
}
