"""The Python peers of the benchmark suite.

The files of this directory are joined into one script, which calls main. Its
arguments are the name of a function, then its .npy files and numbers, and any
file that it reads itself as path:NAME.

Each function returns the work to time, and a function that sums its result up
in one figure. The script prints OpenBLAS's kernel. Then, for each count that it
reads, it runs the work that many times and prints the seconds and the figure.
"""
import importlib.metadata
import sys
import time

import numpy as np
import scipy.linalg
import scipy.sparse
import threadpoolctl


def frobenius(x):
    return np.linalg.norm(np.asarray(x, dtype=np.float64))


def csr(triplets, rows, cols):
    """Builds a matrix from an array of (row, column, value)."""
    where = triplets[:, 0].astype(np.int32), triplets[:, 1].astype(np.int32)
    return scipy.sparse.csr_matrix((triplets[:, 2], where), shape=(int(rows), int(cols)))


def argument(text):
    if text.startswith("path:"):
        return text[len("path:"):]
    return np.load(text) if text.endswith(".npy") else float(text)


def idle():
    return None, None


def describe_blas():
    for library in threadpoolctl.threadpool_info():
        if library["user_api"] == "blas":
            kernel = library.get("architecture", "unknown")
            return f"{kernel} kernel, {library['internal_api']} {library['version']}"
    return "reference BLAS"


def describe_sklearn():
    try:
        return ", scikit-learn " + importlib.metadata.version("scikit-learn")
    except importlib.metadata.PackageNotFoundError:
        return ""


def timed(work, runs):
    """Returns the seconds and the last result. work.prepare, if there is one, is not timed."""
    prepare, seconds = getattr(work, "prepare", None), 0
    start = time.perf_counter()
    for _ in range(runs):
        result = None  # Its memory can serve again.
        if prepare:
            seconds += time.perf_counter() - start
            prepare()
            start = time.perf_counter()
        result = work()
    return seconds + time.perf_counter() - start, result


def main():
    args = [argument(text) for text in sys.argv[2:]]
    work, figure = globals()[sys.argv[1]](*args)
    print(f"{describe_blas()}, NumPy {np.__version__}, SciPy {scipy.__version__}{describe_sklearn()}", flush=True)
    for line in sys.stdin:
        seconds, result = timed(work, int(line))
        print(seconds, float(figure(result)), flush=True)
        del result
