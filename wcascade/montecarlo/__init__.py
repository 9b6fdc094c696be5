"""The compiled kernels, and the measurements of their runs."""
