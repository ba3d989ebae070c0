def gels(a, b):
    """Times dgels on a matrix that is in Fortran order already, with its best workspace."""
    a, (n, d) = np.asfortranarray(a), a.shape
    lwork, copy = int(scipy.linalg.lapack.dgels_lwork(n, d, b.shape[1])[0]), np.empty_like(a)

    def work():
        return scipy.linalg.lapack.dgels(copy, b, lwork=lwork, overwrite_a=True)[1][:d]

    work.prepare = lambda: np.copyto(copy, a)
    return work, lambda x: frobenius(a @ x - b)


def lsqr(triplets, b, rows, cols):
    """Asks for full accuracy, and stops at 2000 iterations."""
    from scipy.sparse import linalg

    a, b = csr(triplets, rows, cols), b.ravel()
    return lambda: linalg.lsqr(a, b, atol=0, btol=0, conlim=0, iter_lim=2000)[0], lambda x: frobenius(a @ x - b)
