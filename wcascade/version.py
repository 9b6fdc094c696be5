"""The three versions that a result records."""

__version__ = "0.1.0"

# Raise whenever a release changes the numbers: it is part of every experiment's hash.
NUMERICS_VERSION = 1

# Raise when the layout of a result changes, and keep the older layouts readable.
FORMAT_VERSION = 1
