import scipy.fft


def cosine_transform(a, workers):
    if a.shape[1] == 1:
        a = a.ravel()
    return lambda: scipy.fft.dct(a, axis=0, norm="ortho", workers=int(workers)), frobenius
