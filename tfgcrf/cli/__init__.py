import os

# After each product, NumPy's BLAS threads would spin for a tenth of a second, on the cores that
# TensorFlow needs next. It reads this as it is imported.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
