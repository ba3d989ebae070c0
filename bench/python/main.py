"""The Python peers of the benchmark suite.

The files of this directory are joined into one script, which calls main. Its
arguments are the name of a function, then its .npy files and numbers, and any
file that it reads itself as path:NAME.

Each function returns the work to time, and a function that sums its result up
in one figure. The script prints OpenBLAS's kernel. Then, for each count that it
reads, it runs the work that many times and prints the seconds and the figure.
"""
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


def main():
    args = [argument(text) for text in sys.argv[2:]]
    work, figure = globals()[sys.argv[1]](*args)
    libraries = [p for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"]
    print(libraries[0].get("architecture", "unknown") if libraries else "reference", flush=True)
    for line in sys.stdin:
        start = time.perf_counter()
        for _ in range(int(line)):
            result = work()
        seconds = time.perf_counter() - start
        print(seconds, float(figure(result)), flush=True)
