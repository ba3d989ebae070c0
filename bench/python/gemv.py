def gemv_into(a, x):
    """Returns the work y = a @ x, which calls BLAS and allocates nothing."""
    x, y = x.ravel(), np.zeros(a.shape[0], dtype=a.dtype)
    return lambda: np.dot(a, x, y)


def gemv_mul(a, x):
    return gemv_into(a, x), frobenius


def gemv_trans(a, x):
    return gemv_into(a.T, x), frobenius


def gemv_normal(a, x):
    forward = gemv_into(a, x)
    back = gemv_into(a.T, forward())
    return lambda: (forward(), back())[1], frobenius
