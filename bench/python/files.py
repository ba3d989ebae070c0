def numpy_load(path):
    return lambda: np.load(path), frobenius


def numpy_loadtxt(path):
    return lambda: np.loadtxt(path, delimiter=","), frobenius
