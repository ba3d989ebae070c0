package kernel

// A Mat is a view of a row-major matrix. Row i starts at Data[i*Stride].
type Mat[E Float] struct {
	Data               []E
	Rows, Cols, Stride int
}

// Empty reports whether m has no elements.
func (m Mat[E]) Empty() bool { return m.Rows == 0 || m.Cols == 0 }

// Contiguous reports whether there are no gaps between the rows.
func (m Mat[E]) Contiguous() bool { return m.Stride == m.Cols || m.Rows == 1 }

// Row returns row i.
func (m Mat[E]) Row(i int) []E { return m.Data[i*m.Stride:][:m.Cols] }

// At returns the element in row i and column j.
func (m Mat[E]) At(i, j int) E { return m.Data[i*m.Stride+j] }

// Set stores v in row i and column j.
func (m Mat[E]) Set(i, j int, v E) { m.Data[i*m.Stride+j] = v }

// Block returns the rows×cols part of m that starts in row i and column j.
func (m Mat[E]) Block(i, j, rows, cols int) Mat[E] {
	if rows == 0 || cols == 0 {
		return Mat[E]{nil, rows, cols, 0}
	}
	return Mat[E]{m.Data[i*m.Stride+j:], rows, cols, m.Stride}
}

// RowRange returns rows from to to−1.
func (m Mat[E]) RowRange(from, to int) Mat[E] { return m.Block(from, 0, to-from, m.Cols) }

// ColRange returns columns from to to−1.
func (m Mat[E]) ColRange(from, to int) Mat[E] { return m.Block(0, from, m.Rows, to-from) }

func (m Mat[E]) extent() int { return (m.Rows-1)*m.Stride + m.Cols }

// elements returns the storage of a matrix that is not empty, and panics if
// it is too short.
func (m Mat[E]) elements() []E { return m.Data[:m.extent():len(m.Data)] }
