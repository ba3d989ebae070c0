def eigh(a, k):
    n, k = len(a), int(k)

    def work():
        return np.linalg.eigh(a) if k == n else scipy.linalg.eigh(a, subset_by_index=(n - k, n - 1))

    return work, lambda result: result[0][-1]


def exact_svd(a):
    return lambda: np.linalg.svd(a, full_matrices=False), lambda result: result[1][0]
