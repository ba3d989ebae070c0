package matio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

const (
	maxLine = 64 << 20
	utf8BOM = "\xef\xbb\xbf"
)

// textDecoder decodes UTF-16 that has a byte-order mark, and passes other bytes through.
func textDecoder() transform.Transformer { return unicode.BOMOverride(transform.Nop) }

func decodeHead(head string) string {
	text, _, _ := transform.String(textDecoder(), head) // What is cut off does not matter.
	return text
}

// cellText returns a cell without its outer spaces. Text that is not UTF-8 is
// taken as Windows-1252.
func cellText(cell []byte) string {
	if !utf8.Valid(cell) {
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell) // every byte has a meaning
	}
	return strings.Trim(strings.TrimSpace(string(cell)), "\u200b\ufeff")
}

// A line is a line of text without its end. Lines are numbered from 1.
type line struct {
	text   []byte
	number int
}

// A lineReader splits text at LF, CRLF and CR.
type lineReader struct {
	scanner  *bufio.Scanner // nil if there are only the unread lines
	searched int            // how much of the current line is known to hold no line end
	count    int
	unread   []line // lines to return again
}

func newLineReader(in *input) (*lineReader, error) {
	if strings.Count(decodeHead(in.head), "\x00") > 1 {
		return nil, settledBy("Format", errs.New(ErrFormat, "the file is not a text table, Matrix Market, .npy or IDX: it starts with %s; if it is text, save it as UTF-8",
			excerpt(in.head[:min(8, len(in.head))])))
	}
	r := &lineReader{scanner: bufio.NewScanner(transform.NewReader(in, textDecoder()))}
	r.scanner.Buffer(make([]byte, 64<<10), maxLine)
	r.scanner.Split(r.split)
	return r, nil
}

// split searches a window at a time, so that a file without one of the two
// line ends is not searched to the end of the buffer for every line.
func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	for r.searched < len(data) {
		window := data[r.searched:min(len(data), r.searched+1024)]
		end := bytes.IndexByte(window, '\n')
		if end >= 0 {
			window = window[:end]
		}
		if cr := bytes.IndexByte(window, '\r'); cr >= 0 {
			end = cr
		}
		if end < 0 {
			r.searched += len(window)
			continue
		}
		end += r.searched
		advance = end + 1
		if data[end] == '\r' && advance == len(data) && !atEOF {
			r.searched = end
			return 0, nil, nil // an LF may follow
		}
		if data[end] == '\r' && advance < len(data) && data[advance] == '\n' {
			advance++
		}
		r.searched = 0
		return advance, data[:end], nil
	}
	if atEOF && len(data) > 0 {
		r.searched = 0
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns the next line, which is valid until the next call, or io.EOF.
func (r *lineReader) next() (line, error) {
	if len(r.unread) > 0 {
		l := r.unread[0]
		r.unread = r.unread[1:]
		return l, nil
	}
	if r.scanner == nil {
		return line{}, io.EOF
	}
	ok := r.scanner.Scan()
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, errs.New(ErrTooLarge, "line %d is longer than the limit of %s", r.count+1, memory.Size(maxLine))
	case err != nil:
		return line{}, err
	case !ok:
		return line{}, io.EOF
	}
	r.count++
	// Files that were joined have byte-order marks in the middle too.
	return line{bytes.TrimPrefix(r.scanner.Bytes(), []byte(utf8BOM)), r.count}, nil
}
