def randomized_svd(a, k, steps):
    from sklearn.utils import extmath

    return lambda: extmath.randomized_svd(a, int(k), n_iter=int(steps) or "auto", random_state=0)[1], frobenius


def sparse_svd(triplets, k, steps, rows, cols):
    return randomized_svd(csr(triplets, rows, cols), k, steps)


def default_pca(a, k):
    from sklearn.decomposition import PCA

    return lambda: PCA(int(k), random_state=0).fit(a).explained_variance_, np.sum


def covariance_pca(a, k):
    def work():
        mean = a.mean(axis=0)
        covariance = (a.T @ a - len(a) * np.outer(mean, mean)) / (len(a) - 1)
        return np.linalg.eigh(covariance)[0][-int(k):]

    return work, np.sum
