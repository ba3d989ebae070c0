def arpack_svd(triplets, rows, cols, k):
    from scipy.sparse.linalg import svds

    a = csr(triplets, rows, cols)
    return lambda: svds(a, int(k), tol=1e-5, random_state=0)[1], frobenius


def propack_svd(triplets, rows, cols, k):
    import inspect
    import os

    os.environ["SCIPY_USE_PROPACK"] = "1"
    from scipy.sparse.linalg import _svdp

    a, k = csr(triplets, rows, cols), int(k)
    # Newer versions of SciPy take a generator in place of a seed.
    takes_generator = "rng" in inspect.signature(_svdp._svdp).parameters
    if not takes_generator:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # Older ones warn at every product.
    start = lambda: {"rng": np.random.default_rng(0)} if takes_generator else {"random_state": 0}
    # svds would allow only 10k steps, which are too few for a small k.
    return lambda: _svdp._svdp(a, k, irl_mode=False, kmax=100 + 5 * k, tol=1e-5, **start())[1], frobenius


def arpack_pca(triplets, rows, cols, k):
    from scipy.sparse.linalg import LinearOperator, svds

    a = csr(triplets, rows, cols)

    def work():
        mean = np.asarray(a.mean(axis=0)).ravel()
        times = lambda x: a @ x - mean @ x
        times_transpose = lambda y: a.T @ y - np.multiply.outer(mean, y.sum(axis=0))
        centred = LinearOperator(a.shape, times, times_transpose, times, a.dtype, times_transpose)
        return svds(centred, int(k), tol=1e-5, random_state=0)[1] ** 2 / (rows - 1)

    return work, np.sum


def arpack_smallest(triplets, rows, cols, k):
    """ARPACK's tolerance is relative to each value. The shift makes it relative to the norm, as ours is."""
    from scipy.sparse.linalg import eigsh

    a, k = csr(triplets, rows, cols), int(k)
    shift = a.diagonal().max()
    flipped = (shift * scipy.sparse.identity(a.shape[0]) - a).tocsr()
    start = np.random.default_rng(0).standard_normal(a.shape[0])
    return lambda: shift - eigsh(flipped, k, which="LA", ncv=max(40, 2 * k + 1), v0=start, tol=1e-10)[0], frobenius


def sparse_ridge(solver, triplets, rows, cols, ridge, ones):
    from sklearn.linear_model import Ridge

    a, y = csr(triplets, rows, cols), (np.arange(rows) < ones).astype(float)
    return lambda: Ridge(ridge, solver=solver, tol=1e-10).fit(a, y), lambda model: frobenius(y - model.predict(a))


def cg_ridge(*args):
    return sparse_ridge("sparse_cg", *args)


def lsqr_ridge(*args):
    return sparse_ridge("lsqr", *args)


def sparse_scores(triplets, mean, components, rows, cols):
    from sklearn.decomposition import PCA

    a, model = csr(triplets, rows, cols), PCA(len(components))
    model.components_, model.mean_ = components, mean.ravel()
    model.explained_variance_, model.n_features_in_ = np.ones(len(components)), int(cols)
    return lambda: model.transform(a), frobenius
