package matio

import (
	"math"
)

func (r *marketReader) readCoordinates(fileSize int64, opts ReadOptions) (*Table, error) {
	if err := checkSparseSize(r.rows, r.cols, float64(r.entries)*(1+math.Abs(r.mirror)), bytesPerTriplet, opts); err != nil {
		return nil, err
	}
	all, err := r.readTriplets(fileSize)
	if err != nil {
		return nil, err
	}
	return all.table(int(r.rows), int(r.cols), opts)
}

func (r *marketReader) readTriplets(fileSize int64) (t triplets, err error) {
	most := int(r.entries) * int(1+math.Abs(r.mirror))
	if 4*r.entries <= fileSize { // the promise is believable
		t = newTriplets(most)
	}
	var above, below bool
	for range r.entries {
		i, j, v, err := r.coordinateEntry()
		if err != nil {
			return t, err
		}
		t.reserve(most)
		t.add(i, j, v)
		switch above, below = above || i < j, below || i > j; {
		case r.mirror == 0:
		case above && below:
			return t, r.problem(ErrFormat, "is across the diagonal from earlier entries, but a file with a symmetry holds one triangle")
		case i != j:
			t.add(j, i, r.mirror*v)
		case r.mirror < 0 && v != 0:
			return t, r.problem(ErrFormat, "is on the diagonal, which is zero in a skew-symmetric matrix")
		}
	}
	return t, r.finish()
}

func (r *marketReader) coordinateEntry() (i, j int, v float64, err error) {
	if err = r.startEntry(); err == nil {
		i, err = r.index("row", r.rows)
	}
	if err == nil && !r.vector {
		j, err = r.index("column", r.cols)
	}
	if err == nil {
		v, err = r.value()
	}
	return i, j, v, err
}
