package kernel

import "math"

// The compiler may fuse a product with a sum in one statement and not in its like.
// Where a pure-Go kernel can reach a result by more than one statement, as in an
// unrolled loop and its tail, the choice depends on how threads divide the work. So
// those products are converted to E, which forbids fusing.

func scaleGo[E Float](x []E, alpha E) {
	for ; len(x) >= 4; x = x[4:] {
		x[0], x[1], x[2], x[3] = x[0]*alpha, x[1]*alpha, x[2]*alpha, x[3]*alpha
	}
	for i := range x {
		x[i] *= alpha
	}
}

func divideGo[E Float](x []E, alpha E) {
	for i := range x {
		x[i] /= alpha
	}
}

func axpyGo[E Float](y, x []E, alpha E) {
	x = x[:len(y)]
	i := 0
	for ; i < len(y)-3; i += 4 {
		y[i] += E(alpha * x[i])
		y[i+1] += E(alpha * x[i+1])
		y[i+2] += E(alpha * x[i+2])
		y[i+3] += E(alpha * x[i+3])
	}
	for ; i < len(y); i++ {
		y[i] += E(alpha * x[i])
	}
}

func dotGo[E Float](x, y []E) E {
	var a, b, c, d E
	y = y[:len(x)]
	i := 0
	for ; i < len(x)-3; i += 4 {
		a, b, c, d = a+x[i]*y[i], b+x[i+1]*y[i+1], c+x[i+2]*y[i+2], d+x[i+3]*y[i+3]
	}
	for ; i < len(x); i++ {
		a += x[i] * y[i]
	}
	return (a + b) + (c + d)
}

func abs[E Float](v E) E { return E(math.Abs(float64(v))) }

func absSumGo[E Float](x []E) E {
	var a, b, c, d E
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+abs(x[0]), b+abs(x[1]), c+abs(x[2]), d+abs(x[3])
	}
	for _, v := range x {
		a += abs(v)
	}
	return (a + b) + (c + d)
}

func addAbsGo[E Float](y, x []E) {
	for i, v := range x[:len(y)] {
		y[i] += abs(v)
	}
}

func swapGo[E Float](x, y []E) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = y[i], v
	}
}

func givensGo[E Float](x, y []E, cos, sin E) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = cos*v+sin*y[i], cos*y[i]-sin*v
	}
}

func squaredDistanceGo[E Float](x, y []E) (sum E) {
	var s0, s1, s2, s3 E
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		d0, d1, d2, d3 := x[0]-y[0], x[1]-y[1], x[2]-y[2], x[3]-y[3]
		s0, s1, s2, s3 = s0+d0*d0, s1+d1*d1, s2+d2*d2, s3+d3*d3
	}
	for i, v := range x {
		s0 += (v - y[i]) * (v - y[i])
	}
	return s0 + s1 + (s2 + s3)
}
