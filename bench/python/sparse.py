def sparse_times_dense(triplets, x, rows, cols, trans):
    a = csr(triplets, rows, cols).astype(x.dtype)
    a = a.T if trans else a
    x = x.ravel() if x.shape[1] == 1 else x
    # Rows or columns can be several times faster, by the shape. Converting is not timed.
    layouts = [lambda m=m: m @ x for m in (a.tocsr(), a.tocsc())]
    layouts[0]()  # Fault the result in.
    return min(layouts, key=lambda work: timed(work, 1)[0]), frobenius


def sparse_normal(triplets, x, rows, cols):
    a, x = csr(triplets, rows, cols), x.ravel()
    transposed = a.T
    return lambda: transposed @ (a @ x), frobenius
