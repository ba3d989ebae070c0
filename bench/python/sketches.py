def countsketch(a, s):
    return lambda: scipy.linalg.clarkson_woodruff_transform(a, int(s), seed=1), frobenius
