package tune

// A Shape is what the cost models know of a matrix.
type Shape struct {
	Rows, Cols, Entries     int // Entries only of a sparse one
	Sparse, Implicit, Trans bool
	Scalar                  bool // whether the back end is pure Go
}

// Slowdowns are the times that work takes on a back end, over those that the models are written
// in. Vector back ends share those: on Zen 3 with AVX2, products and passes are alike twice as slow.
type Slowdowns struct{ Product, Pass, Sketch float64 }

// Slowdowns returns those of the back end. Measured on Zen 3, against AVX2: pure Go takes 9.6 times
// as long for a matrix product, 1.9 for a pass with a vector, and 3 for a sparse sign sketch.
func (a Shape) Slowdowns() Slowdowns {
	if a.Scalar {
		return Slowdowns{Product: 10, Pass: 2, Sketch: 3}
	}
	return Slowdowns{1, 1, 1}
}
