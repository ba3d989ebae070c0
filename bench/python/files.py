def numpy_load(path):
    return lambda: np.load(path), frobenius


def numpy_loadtxt(path):
    return lambda: np.loadtxt(path, delimiter=","), frobenius


def svmlight_load(path):
    from sklearn.datasets import load_svmlight_file

    return lambda: load_svmlight_file(path)[0].data, frobenius
