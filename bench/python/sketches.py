def countsketch(a, s):
    if a.dtype == np.float32:  # SciPy's own function would first copy a to float64.
        return sparse_sign(a, s, 1)
    return lambda: scipy.linalg.clarkson_woodruff_transform(a, int(s), seed=1), frobenius


def sparse_sign(a, s, nonzeros=8):
    s, n, generator = int(s), a.shape[0], np.random.default_rng(1)

    def work():
        # Rows may repeat within a column, which only spares the peer some work.
        rows = generator.integers(0, s, n * nonzeros, dtype=np.int32)
        signs = ((2 * generator.integers(0, 2, n * nonzeros) - 1) / np.sqrt(nonzeros)).astype(a.dtype)
        return scipy.sparse.csc_matrix((signs, rows, np.arange(n + 1) * nonzeros), shape=(s, n)) @ a

    return work, frobenius


def gaussian(a, s):
    generator = np.random.default_rng(1)
    return lambda: generator.standard_normal((int(s), a.shape[0]), a.dtype) @ a / s**0.5, frobenius


def sparse_countsketch(triplets, rows, cols, s):
    """Puts the operator in rows. SciPy's own function would turn all of a into columns."""
    a, generator = csr(triplets, rows, cols), np.random.default_rng(1)
    n = a.shape[0]

    def work():
        entries = 2.0 * generator.integers(0, 2, n) - 1, generator.integers(0, int(s), n, dtype=np.int32), np.arange(n + 1)
        return scipy.sparse.csc_matrix(entries, shape=(int(s), n)).tocsr() @ a

    return work, lambda result: frobenius(result.data)
