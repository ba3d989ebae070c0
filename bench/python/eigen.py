def arpack(a, k):
    from scipy.sparse.linalg import eigsh

    start = np.random.default_rng(0).standard_normal(a.shape[0])
    return lambda: eigsh(a, int(k), v0=start, tol=1e-10), lambda result: frobenius(result[0])


def sparse_arpack(triplets, n, k):
    half = csr(triplets, n, n)
    return arpack((half + half.T).tocsr(), k)
