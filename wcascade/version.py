"""The three versions that a result records."""

__version__ = "0.2.0"

# Raise whenever a release changes the numbers. Work of two versions is never mixed, and
# tests/test_pinned_numbers.py fails until this is raised.
NUMERICS_VERSION = 3

# Raise when the layout of a result changes, and keep the older layouts readable.
FORMAT_VERSION = 1
