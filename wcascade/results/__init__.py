"""The HDF5 layout: write, read and export."""
