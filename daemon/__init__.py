"""The command line, the service and the update. Private: no name here is a public interface."""

import os

# The matrices are small, so more threads only burn power; and one thread always adds in the same order.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
