package kernel

// Scale computes x *= alpha.
func (k *Set[E]) Scale(x []E, alpha E) {
	for ; len(x) > burst; x = x[burst:] {
		k.fn.scale(x[:burst], alpha)
		preemptible()
	}
	k.fn.scale(x, alpha)
}

// Divide computes x /= alpha.
func (k *Set[E]) Divide(x []E, alpha E) {
	for ; len(x) > burst; x = x[burst:] {
		k.fn.divide(x[:burst], alpha)
		preemptible()
	}
	k.fn.divide(x, alpha)
}

// Axpy computes y += alpha·x. x is at least as long as y.
func (k *Set[E]) Axpy(y, x []E, alpha E) {
	for ; len(y) > burst; y, x = y[burst:], x[burst:] {
		k.fn.axpy(y[:burst], x[:burst], alpha)
		preemptible()
	}
	k.fn.axpy(y, x[:len(y)], alpha)
}

// Dot returns xᵀy. y is at least as long as x.
func (k *Set[E]) Dot(x, y []E) E {
	var sum E
	for ; len(x) > burst; x, y = x[burst:], y[burst:] {
		sum += k.fn.dot(x[:burst], y[:burst])
		preemptible()
	}
	return sum + k.fn.dot(x, y[:len(x)])
}

// AbsSum returns Σ|x[i]|.
func (k *Set[E]) AbsSum(x []E) E {
	var sum E
	for ; len(x) > burst; x = x[burst:] {
		sum += k.fn.absSum(x[:burst])
		preemptible()
	}
	return sum + k.fn.absSum(x)
}

// AddAbs computes y[i] += |x[i]|. x is at least as long as y.
func (k *Set[E]) AddAbs(y, x []E) {
	for ; len(y) > burst; y, x = y[burst:], x[burst:] {
		k.fn.addAbs(y[:burst], x[:burst])
		preemptible()
	}
	k.fn.addAbs(y, x[:len(y)])
}

// Swap exchanges the elements of x and y. y is at least as long as x.
func (k *Set[E]) Swap(x, y []E) {
	for ; len(x) > burst; x, y = x[burst:], y[burst:] {
		k.fn.swap(x[:burst], y[:burst])
		preemptible()
	}
	k.fn.swap(x, y[:len(x)])
}

// Givens computes x, y = cos·x + sin·y, cos·y − sin·x. y is at least as long as x.
func (k *Set[E]) Givens(x, y []E, cos, sin E) {
	for ; len(x) > burst; x, y = x[burst:], y[burst:] {
		k.fn.givens(x[:burst], y[:burst], cos, sin)
		preemptible()
	}
	k.fn.givens(x, y[:len(x)], cos, sin)
}

// SquaredDistance returns ‖x − y‖². y must be at least as long as x.
func (k *Set[E]) SquaredDistance(x, y []E) (sum E) {
	for y = y[:len(x)]; len(x) > burst; x, y = x[burst:], y[burst:] {
		sum += k.fn.squaredDistance(x[:burst], y)
		preemptible()
	}
	return sum + k.fn.squaredDistance(x, y)
}
