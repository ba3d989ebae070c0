def product(a, b):
    c = np.empty((a.shape[0], b.shape[1]), a.dtype)
    return lambda: np.matmul(a, b, out=c), frobenius


def transposed_product(a, b):
    return product(a.T, b)


def gram(a):
    return product(a.T, a)  # NumPy sees the transpose, and calls syrk.


def triangular_solve(b, r):
    trsm, x = scipy.linalg.get_blas_funcs("trsm", (b,)), np.empty_like(b)

    def work():
        x[:] = b
        return trsm(1, r.T, x.T, lower=1, overwrite_b=1)

    return work, frobenius
