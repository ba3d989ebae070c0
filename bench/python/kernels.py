def nystroem(x, gamma, k):
    from sklearn.kernel_approximation import Nystroem

    return lambda: Nystroem(gamma=gamma, n_components=int(k), random_state=0).fit_transform(x), lambda f: 1 - np.einsum("ij,ij", f, f) / len(x)


def nystroem_spectral(x, gamma, k):
    """The same, summed up by the largest eigenvalue that it leaves."""
    from functools import lru_cache

    from scipy.sparse.linalg import eigsh
    from sklearn.metrics.pairwise import rbf_kernel

    work, _ = nystroem(x, gamma, k)

    @lru_cache
    def error():
        f = work()
        return eigsh(rbf_kernel(x, gamma=gamma) - f @ f.T, 1, tol=1e-3)[0][0]

    return work, lambda _: error()


def kernel_ridge(x, y, gamma, shift):
    from sklearn.metrics.pairwise import rbf_kernel

    def work():
        k = rbf_kernel(x, gamma=gamma)
        k.flat[:: len(k) + 1] += shift
        return scipy.linalg.cho_solve(scipy.linalg.cho_factor(k.T, overwrite_a=True, check_finite=False), y, check_finite=False)

    return work, frobenius


def interp_decomp(a, k):
    import scipy.linalg.interpolative as sli

    a, k = np.asfortranarray(a), int(k)

    def error(result):
        order, coefficients = result
        return frobenius(a[:, order[k:]] - a[:, order[:k]] @ coefficients) / frobenius(a)

    return lambda: sli.interp_decomp(a, k), error
