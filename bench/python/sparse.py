def sparse_times_dense(triplets, x, rows, cols, trans):
    a = csr(triplets, rows, cols).astype(x.dtype)
    a = a.T if trans else a
    x = x.ravel() if x.shape[1] == 1 else x
    return lambda: a @ x, frobenius


def sparse_normal(triplets, x, rows, cols):
    a, x = csr(triplets, rows, cols), x.ravel()
    transposed = a.T
    return lambda: transposed @ (a @ x), frobenius
