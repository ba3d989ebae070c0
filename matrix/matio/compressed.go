package matio

import (
	"bufio"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

const gzipMagic = "\x1f\x8b"

// After the size of its blocks, bzip2 has the digits of π, or of √π if there is no block.
var bzip2Magic = regexp.MustCompile(`^BZh[1-9](1AY&SY|\x17rE8P)`)

func isCompressed(head string) bool {
	return strings.HasPrefix(head, gzipMagic) || bzip2Magic.MatchString(head)
}

// decompress returns the content of in, which reads from raw.
func decompress(in *input, raw *meteredReader, opts ReadOptions) (*input, error) {
	d := decompressor{"gzipped", &gzipMembers{source: in.Reader}, raw}
	if !strings.HasPrefix(in.head, gzipMagic) {
		d.name, d.content = "bzip2", bzip2.NewReader(in.Reader)
	}
	return expand(d, opts)
}

// expand returns the content of d, and refuses a bomb.
func expand(d decompressor, opts ReadOptions) (*input, error) {
	raw, expanded := d.raw, &meteredReader{r: d}
	expanded.check = func() error {
		if opts.MaxMemory == 0 && expanded.count > bombSize && expanded.count/bombRatio > raw.count {
			return settledBy("MaxMemory", errs.New(ErrTooLarge, "%s of %s data expand to over %s, which is more than %d times",
				memory.Size(float64(raw.count)), d.name, memory.Size(bombSize), bombRatio))
		}
		return raw.check()
	}
	return newInput(expanded)
}

// A decompressor tells the errors of the data from those of reading it.
type decompressor struct {
	name    string
	content io.Reader
	raw     *meteredReader
}

func (d decompressor) Read(p []byte) (int, error) {
	switch n, err := d.content.Read(p); {
	case err == nil, err == io.EOF: // Only a bare io.EOF is the end.
		return n, err
	case d.raw.err != nil && !errors.Is(d.raw.err, io.EOF):
		return n, d.raw.err
	case isEnd(err):
		return n, errs.New(ErrFormat, "the %s data is cut short", d.name)
	default:
		return n, errs.New(ErrFormat, "the %s data is damaged: %v", d.name, err)
	}
}

// gzipMembers reads one member after another, past the zeros with which tapes and some
// archives pad them.
type gzipMembers struct {
	source *bufio.Reader
	member gzip.Reader
	inside bool
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !g.inside {
			if err := g.start(); err != nil {
				return 0, err
			}
		}
		if n, err = g.member.Read(p); errors.Is(err, io.EOF) {
			g.inside, err = false, nil
		}
	}
	return n, err
}

func (g *gzipMembers) start() error {
	for first := byte(0); first == 0; {
		var err error
		if first, err = g.source.ReadByte(); err != nil {
			return err
		}
	}
	if err := cmp.Or(g.source.UnreadByte(), g.member.Reset(g.source)); isEnd(err) {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	g.member.Multistream(false)
	g.inside = true
	return nil
}
