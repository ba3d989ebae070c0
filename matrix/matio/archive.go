package matio

import (
	"archive/zip"
	"bytes"
	"cmp"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// An archive is a zip file. NumPy's .npz is one, with a .npy file for each array.
type archive struct {
	members []*zip.File // without folders and hidden files
	size    int64
	raw     *meteredReader
	opts    ReadOptions
}

func isArchive(head string) bool {
	return strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "PK\x05\x06")
}

// openArchive returns the member of in that holds the matrix. For a sparse matrix, which takes
// several, it returns an input that has only the archive.
func openArchive(in *input, opts ReadOptions) (*input, error) {
	a, err := readDirectory(in, opts)
	switch {
	case err != nil:
		return nil, err
	case a.find("[Content_Types].xml") != nil, a.find("mimetype") != nil:
		return nil, errs.New(ErrFormat, "this is a workbook or a document, such as .xlsx, which is not supported: save it as CSV")
	case opts.Member == "" && a.isSparse():
		return &input{sparse: a}, nil
	}
	target, members := a.targetArray(), a.members
	if target != nil {
		members = slices.DeleteFunc(slices.Clone(members), func(m *zip.File) bool { return m == target })
	}
	chosen, err := a.choose(members)
	if err == nil {
		in, err = a.open(chosen)
	}
	if err == nil && target != nil {
		in.target, err = a.open(target)
	}
	return in, err
}

// readDirectory needs the end of the file first, so it keeps a stream in memory.
func readDirectory(in *input, opts ReadOptions) (*archive, error) {
	a, file := &archive{size: in.size, raw: &meteredReader{check: in.check}, opts: opts}, in.file
	if file == nil {
		content, err := readWhole(in, opts)
		if err != nil {
			return nil, err
		}
		file, a.size = bytes.NewReader(content), int64(len(content))
	}
	directory, err := zip.NewReader(file, a.size)
	if directory == nil { // Any other error is about the members' paths, which are not used.
		return nil, errs.New(ErrFormat, "the zip archive (.npz or .xlsx) is damaged or cut short: %v", err)
	}
	a.raw.count = a.size
	for _, m := range directory.File {
		if !strings.HasSuffix(m.Name, "/") && !strings.HasPrefix(path.Base(m.Name), ".") {
			a.members = append(a.members, m)
		}
	}
	return a, nil
}

func readWhole(in *input, opts ReadOptions) (content []byte, err error) {
	const step, copies = 1 << 16, 2 // The old bytes are held while the buffer grows.
	for {
		content = memory.Grow(content, step)
		n, err := io.ReadFull(in, content[len(content):][:step])
		content = content[:len(content)+n]
		if err != nil && !isEnd(err) {
			return nil, err
		}
		if need := copies * float64(len(content)); opts.MaxMemory > 0 && need > float64(opts.MaxMemory) {
			return nil, opts.checkMemory(need, "the bytes of an archive that is not a plain file")
		}
		if err != nil {
			return content, nil
		}
	}
}

func memberName(m *zip.File) string { return strings.TrimSuffix(m.Name, ".npy") }

// find returns the member of that name, with or without its folder, or nil.
func (a *archive) find(name string) *zip.File {
	var inFolders []*zip.File
	for _, m := range a.members {
		if m.Name == name || memberName(m) == name {
			return m
		} else if path.Base(m.Name) == name {
			inFolders = append(inFolders, m)
		}
	}
	if len(inFolders) == 1 {
		return inFolders[0]
	}
	return nil
}

// targetArray returns the array that the target names in place of a column, or nil.
func (a *archive) targetArray() *zip.File {
	if len(a.opts.Target) != 1 || len(a.members) < 2 {
		return nil
	}
	return a.find(a.opts.Target[0] + ".npy")
}

func (a *archive) choose(among []*zip.File) (*zip.File, error) {
	var names []string
	for _, m := range among {
		names = append(names, memberName(m))
	}
	switch m := a.find(a.opts.Member); {
	case len(among) == 0:
		return nil, errs.New(errs.ErrEmpty, "the archive is empty")
	case a.opts.Member != "" && m == nil:
		return nil, errs.New(errs.ErrArgument, "the archive has no member %s: it holds %s", excerpt(a.opts.Member), listOf(names, 200))
	case a.opts.Member != "":
		return m, nil
	case len(among) > 1:
		return nil, settledBy("Member", errs.New(ErrAmbiguous, "the archive holds %d members: %s", len(among), listOf(names, 200)))
	}
	return among[0], nil
}

// open returns the content of m. Its stated size is not trusted, and its checksum is checked at its end.
func (a *archive) open(m *zip.File) (*input, error) {
	const encrypted = 1
	if m.Flags&encrypted != 0 {
		return nil, errs.New(ErrFormat, "%s is encrypted in its archive: unpack it", excerpt(m.Name))
	}
	content, err := m.Open()
	if err != nil {
		return nil, errs.New(ErrFormat, "%s cannot be taken from its archive (%v): unpack it", excerpt(m.Name), err)
	}
	in, err := expand(decompressor{"zipped", content, a.raw}, a.opts)
	if err == nil {
		in.name = m.Name
	}
	return in, err
}

// readWithTarget reads the arrays of a matrix and of its target.
func readWithTarget(in *input, opts ReadOptions) (*Table, error) {
	if opts.DropMissing {
		return nil, errs.New(errs.ErrArgument, "rows with missing values can be dropped only if the target is a column, and not an array of its own")
	}
	name, target := opts.Target[0], in.target
	opts.Target, in.target = nil, nil
	t, err := readInput(in, opts)
	b, errTarget := readArray(target, ReadOptions{Float32: opts.Float32, MaxMemory: opts.MaxMemory})
	if err := cmp.Or(err, errTarget); err != nil {
		return nil, err
	}
	rows, _ := t.Matrix.Dims()
	if n, _ := b.Matrix.Dims(); n != rows {
		return nil, errs.New(errs.ErrShape, "the matrix has %d rows, but the array %s has %d", rows, excerpt(name), n)
	}
	t.Target = b
	return t, nil
}
