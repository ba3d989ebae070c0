def in_place(name, a, **options):
    """Returns a call of a LAPACK routine on a copy of a, in Fortran order. Making the copy is not timed."""
    routine = scipy.linalg.get_lapack_funcs(name, (a,))
    source = np.asfortranarray(a)
    target = source.copy(order="F")

    def work():
        return routine(target, overwrite_a=True, **options)

    work.prepare = lambda: np.copyto(target, source)
    return work


def best_workspace(name, a):
    return int(scipy.linalg.get_lapack_funcs(name, (a,))(a, lwork=-1)[-2][0])


def triangle_norm(result):
    return frobenius(np.triu(result[0][: result[0].shape[1]]))


def geqrf(a):
    return in_place("geqrf", a, lwork=best_workspace("geqrf", a)), triangle_norm


def geqp3(a):
    return in_place("geqp3", a, lwork=best_workspace("geqp3", a)), triangle_norm


def potrf(a):
    return in_place("potrf", a, clean=False), triangle_norm


def orgqr(a):
    factor, _ = geqrf(a)
    expand, lwork = scipy.linalg.get_lapack_funcs("orgqr", (a,)), best_workspace("geqrf", a)

    def work():
        reflectors, tau = factor()[:2]
        r = np.triu(reflectors[: a.shape[1]])
        expand(reflectors, tau, lwork=lwork, overwrite_a=True)
        return r

    work.prepare = factor.prepare
    return work, frobenius


def getrf(a):
    return in_place("getrf", a), triangle_norm
