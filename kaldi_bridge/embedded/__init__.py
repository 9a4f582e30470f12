"""The engine that needs no Kaldi: NumPy and Numba."""
