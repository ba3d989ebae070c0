package sweep_test

import "math"

// A number is the sum of two float64 values, which holds about 32 digits (Dekker, 1971).
type number struct{ high, low float64 }

func of(x float64) number { return number{high: x} }

func normalized(high, low float64) number {
	sum := high + low
	return number{sum, low - (sum - high)}
}

func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

func (x number) plus(y number) number {
	high, err := twoSum(x.high, y.high)
	low, lowErr := twoSum(x.low, y.low)
	sum := normalized(high, err+low)
	return normalized(sum.high, sum.low+lowErr)
}

func (x number) negated() number       { return number{-x.high, -x.low} }
func (x number) minus(y number) number { return x.plus(y.negated()) }
func (x number) abs() float64          { return math.Abs(x.high) }

func (x number) times(y number) number {
	product := float64(x.high * y.high)
	return normalized(product, math.FMA(x.high, y.high, -product)+(x.high*y.low+x.low*y.high))
}

func (x number) over(y number) number {
	quotient := x.high / y.high
	return normalized(quotient, x.minus(y.times(of(quotient))).high/y.high)
}

func (x number) sqrt() number {
	if x.high <= 0 {
		return number{}
	}
	root := math.Sqrt(x.high)
	return normalized(root, x.minus(of(root).times(of(root))).high/(2*root))
}

// withSignOf returns |x| with the sign of y.
func (x number) withSignOf(y number) number {
	if (x.high < 0) != (y.high < 0) {
		return x.negated()
	}
	return x
}

type vector []number

func (x vector) dot(y vector) (sum number) {
	for i, v := range x {
		sum = sum.plus(v.times(y[i]))
	}
	return sum
}

// norm scales the elements, so that their squares stay in range.
func (x vector) norm() number {
	var largest float64
	for _, v := range x {
		largest = max(largest, v.abs())
	}
	unit, sum := of(unitOf(largest)), number{}
	for _, v := range x {
		v = v.times(unit)
		sum = sum.plus(v.times(v))
	}
	return sum.sqrt().over(unit)
}

// unitOf returns a power of two near 1/size.
func unitOf(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, min(-exponent, 1000))
}

// add computes x += alpha·y.
func (x vector) add(alpha number, y vector) {
	for i, v := range y {
		x[i] = x[i].plus(alpha.times(v))
	}
}

func (x vector) scale(alpha number) {
	for i, v := range x {
		x[i] = v.times(alpha)
	}
}

// normalize gives x the norm 1 unless it is negligible, and returns its old norm.
func (x vector) normalize() number {
	norm := x.norm()
	if norm.high < 1e-290 {
		clear(x)
		return number{}
	}
	x.scale(of(1).over(norm))
	return norm
}
