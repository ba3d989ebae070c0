package spectral

import "math"

// A secular equation 1 + Σ w[j]²/(d[j]² − σ²) = 0 has the singular values of a
// node as its roots. d ascends from zero, and root i lies above d[i] and below
// d[i+1]. It is held as σ² = origin[i]² + offset[i], where the origin is the
// nearer of the two, so that its distance to every pole has full accuracy.
type secular struct{ d, w, origin, offset []float64 }

// squareGap returns a² − b², to full accuracy.
func squareGap(a, b float64) float64 { return float64((a - b) * (a + b)) }

func (s *secular) root(i int) float64 {
	origin, offset := s.origin[i], s.offset[i]
	if origin == 0 {
		return math.Sqrt(offset) // This is exact for an isolated diagonal element.
	}
	return origin + offset/(origin+math.Sqrt(origin*origin+offset))
}

// A sample is the secular function at one point, without the term of one pole.
type sample struct {
	rest, size   float64 // the sum of the terms, and of their magnitudes
	below, above float64 // the slopes of the terms on each side of that pole
}

func (n *node) sample(pole int, offset float64, terms []float64) sample {
	low, below := n.k.Poles(terms[:pole], n.w, n.d, n.d[pole], offset)
	high, above := n.k.Poles(terms[pole+1:], n.w[pole+1:], n.d[pole+1:], n.d[pole], offset)
	return sample{1 + low + high, 1 - low + high, below, above}
}

// findRoot finds root i. Each step fits a constant and two poles to the function
// and its slope, and falls back on bisection if that leaves the bracket.
func (n *node) findRoot(i int, terms []float64) {
	pole, other, last := i, i+1, i == len(n.d)-1
	var x float64 // The offset, at first the furthest that it can be.
	if last {
		other, x = i-1, n.k.Dot(n.w, n.w)
	} else {
		x = squareGap(n.d[other], n.d[pole]) / 2
	}
	if other < 0 {
		n.origin[i], n.offset[i] = 0, x
		return
	}
	at := n.sample(pole, x, terms)
	if own := n.w[pole] * n.w[pole] / x; !last && at.rest < own {
		// The root is nearer to the upper pole. Move the origin there.
		theirs := n.w[other] * n.w[other] / x
		at.rest -= own + theirs
		pole, other, x = other, pole, -x
	}
	gap, weight := squareGap(n.d[other], n.d[pole]), n.w[pole]*n.w[pole]
	// The root has offset = weight/rest, and rest grows away from the pole.
	near, far := x, x*(1+16*roundoff)
	if bound := weight / at.rest; bound/x > 0 && bound/x < 1 {
		near = bound
	}
	near /= 2

	// The first guess takes the two poles as they are, and all others as constant.
	otherWeight := n.w[other] * n.w[other]
	c := at.rest - otherWeight/(gap-x)
	x = rootBetween(c, c*gap+weight+otherWeight, weight*gap, 0, near, far)

	const fittedSteps = 24
	lumped, previous := false, 0.0
	for step := 0; ; step++ {
		at = n.sample(pole, x, terms)
		own := weight / x
		f := at.rest - own
		if !(math.Abs(f) > 2*roundoff*(at.size+math.Abs(own))) {
			break
		}
		if (f > 0) == (x > 0) {
			far = x
		} else {
			near = x
		}
		// The poles behind the origin are fitted either with it or with the other
		// pole. Switch between the two when convergence from one side is slow.
		if f*previous > 0 && math.Abs(f) > math.Abs(previous)/10 {
			lumped = !lumped
		}
		previous = f
		ownSlope, otherSlope := own/x, at.below+at.above
		switch {
		case lumped && other > pole:
			ownSlope, otherSlope = ownSlope+at.below, at.above
		case lumped && !last:
			ownSlope, otherSlope = ownSlope+at.above, at.below
		}
		p, q := -x, gap-x
		next := rootBetween(f-p*ownSlope-q*otherSlope, (p+q)*f-p*q*(ownSlope+otherSlope), p*q*f, x, near, far)
		if step >= fittedSteps {
			next = geometricMean(near, far)
		}
		if !between(next, near, far) || math.Abs(f) <= 4*roundoff*math.Abs(x)*(ownSlope+otherSlope) {
			break
		}
		x = next
	}
	n.origin[i], n.offset[i] = n.d[pole], x
}

// between reports whether x is strictly between a and b.
func between(x, a, b float64) bool { return a < x && x < b || b < x && x < a }

// geometricMean takes two numbers of one sign.
func geometricMean(a, b float64) float64 { return b * math.Sqrt(a/b) }

// rootBetween returns start+η for the root η of c·η² − a·η + b that puts it
// between near and far. Without one, it returns their geometric mean.
func rootBetween(c, a, b, start, near, far float64) float64 {
	q := (a + math.Copysign(math.Sqrt(math.Abs(a*a-4*b*c)), a)) / 2
	if x := start + b/q; between(x, near, far) {
		return x
	}
	if x := start + q/c; between(x, near, far) {
		return x
	}
	return geometricMean(near, far)
}

// fitWeight replaces w[j] with the weight for which the computed roots are exact,
// by Löwner's formula. That makes the vectors orthogonal, however close the roots.
func (n *node) fitWeight(j int, _ []float64) {
	d, last := n.d[j], len(n.d)-1
	product := n.offset[last] - squareGap(d, n.origin[last])
	origin, offset := n.origin[:last], n.offset[:last]
	for i, pole := range n.d[:j] {
		product *= (offset[i] - squareGap(d, origin[i])) / squareGap(pole, d)
	}
	for i, pole := range n.d[j+1:] {
		product *= (offset[j+i] - squareGap(d, origin[j+i])) / squareGap(pole, d)
	}
	n.w[j] = math.Copysign(math.Sqrt(product), n.w[j])
}
