package kernel

// Products are converted to E before they are added, which stops the compiler
// from fusing the two: these kernels give the same bits as the assembly.

func hadamard4[E Float](a, b, c, d E) (E, E, E, E) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}

func hadamardBlocksGo[E Float](dst, src, diag []E, block, scaled int, scale E) {
	src = src[:len(dst)]
	if len(diag) > 0 {
		for i, d := range diag[:len(dst)] {
			dst[i] = E(src[i] * d)
		}
		src = dst
	}
	if scaled != 0 {
		for i, v := range src {
			dst[i] = E(v * scale)
		}
		src = dst
	}
	if block == 8 {
		for i := 0; i+8 <= len(src); i += 8 {
			x, y := (*[8]E)(src[i:]), (*[8]E)(dst[i:])
			a, b, c, d := hadamard4(x[0], x[1], x[2], x[3])
			e, f, g, h := hadamard4(x[4], x[5], x[6], x[7])
			y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7] = a+e, b+f, c+g, d+h, a-e, b-f, c-g, d-h
		}
		return
	}
	copy(dst, src)
	for h := 1; h < block; h *= 2 {
		hadamardRowsGo(dst, 2, h, h, len(dst)/(2*h), 2*h, 0)
	}
}

func hadamardShortGo[E Float](x []E, scaled int, scale E) {
	n, done := len(x), min(len(x), 8)
	hadamardBlocksGo(x, x, nil, done, scaled, scale)
	for done < n {
		radix := min(n/done, 8)
		hadamardRowsGo(x, radix, done, done, n/(radix*done), radix*done, 0)
		done *= radix
	}
}

func hadamardRowsGo[E Float](x []E, radix, stride, width, count, step, _ int) {
	for g := range count {
		row := func(i int) []E { return x[g*step+i*stride:][:width] }
		switch radix {
		case 2:
			a, b := row(0), row(1)
			for j := range a {
				a[j], b[j] = a[j]+b[j], a[j]-b[j]
			}
		case 4:
			a, b, c, d := row(0), row(1), row(2), row(3)
			for j := range a {
				a[j], b[j], c[j], d[j] = hadamard4(a[j], b[j], c[j], d[j])
			}
		default:
			hadamardRows8(row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7))
		}
	}
}

func hadamardRows8[E Float](r0, r1, r2, r3, r4, r5, r6, r7 []E) {
	n := len(r0)
	r1, r2, r3, r4, r5, r6, r7 = r1[:n], r2[:n], r3[:n], r4[:n], r5[:n], r6[:n], r7[:n]
	for j := range r0 {
		a, b, c, d := hadamard4(r0[j], r1[j], r2[j], r3[j])
		e, f, g, h := hadamard4(r4[j], r5[j], r6[j], r7[j])
		r0[j], r1[j], r2[j], r3[j], r4[j], r5[j], r6[j], r7[j] = a+e, b+f, c+g, d+h, a-e, b-f, c-g, d-h
	}
}

func hadamardLoadGo[E Float](dst []E, ldd int, src []E, lds int, diag []E, radix, width, _ int) {
	for i, factor := range diag {
		to := dst[i*ldd:][:width]
		for j, v := range src[i*lds:][:width] {
			to[j] = E(v * factor)
		}
		if first := i + 1 - radix; radix > 1 && first&(radix-1) == 0 {
			hadamardRowsGo(dst[first*ldd:], radix, ldd, width, 1, 0, 0)
		}
	}
}

func hadamardProductGo[E Float](x, diag []E) {
	for i, d := range diag[:len(x)] {
		x[i] *= d
	}
}

func hadamardPairsGo[E Float](x, y []E, scale E) {
	for i, b := range y[:len(x)] {
		x[i], y[i] = (x[i]+b)*scale, (x[i]-b)*scale
	}
}
