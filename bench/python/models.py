def scores(x, mean, components):
    """Projects the mean once, beforehand."""
    basis = np.ascontiguousarray(components.T, dtype=x.dtype)
    offset, x = (mean.ravel() @ components.T).astype(x.dtype), x if len(x) > 1 else x[0]

    def work():
        out = x @ basis
        out -= offset
        return out

    return work, lambda out: frobenius(np.atleast_2d(out).astype(float))


def dense_ridge(a, b, ridge):
    from sklearn.linear_model import Ridge

    y = b.ravel().astype(a.dtype)
    return lambda: Ridge(ridge).fit(a, y), lambda model: frobenius(b.ravel() - model.predict(a))


def ridge_path(a, b, *ridges):
    from sklearn.linear_model import RidgeCV

    y = b.ravel()
    return lambda: RidgeCV(ridges).fit(a, y), lambda model: frobenius(y - model.predict(a))


def kmeans(a, k, iterations):
    from sklearn.cluster import KMeans

    return lambda: KMeans(int(k), max_iter=int(iterations), random_state=0).fit(a), lambda model: model.inertia_
