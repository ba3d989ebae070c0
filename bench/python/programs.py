# What a NumPy user writes for each gonum program. Like those, they leave their input alone.


def cholesky(a):
    return lambda: scipy.linalg.cholesky(a.T, lower=True, check_finite=False), frobenius


def solve(a, b):
    rows, cols = a.shape
    if rows == cols:
        return lambda: np.linalg.solve(a, b), frobenius
    lwork = int(scipy.linalg.lapack.dgels_lwork(rows, cols, 1)[0])
    return lambda: scipy.linalg.lapack.dgels(a, b, lwork=lwork)[1][:cols], frobenius


def inverse(a):
    return lambda: scipy.linalg.inv(a.T, check_finite=False), frobenius


def gesdd(a):
    return lambda: np.linalg.svd(a, full_matrices=False)[1], frobenius


def centred_gesdd(a):
    return lambda: np.linalg.svd(a - a.mean(axis=0), full_matrices=False)[1] ** 2 / (len(a) - 1), frobenius


def syevd(a):
    return lambda: np.linalg.eigh(a)[0], frobenius


def geev(a):
    return lambda: abs(np.linalg.eig(a)[0]), frobenius
