import os

# Before NumPy is imported: idle BLAS threads spin, and would starve the other test processes.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
