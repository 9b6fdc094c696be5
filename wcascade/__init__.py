"""Threshold contagion on weighted networks."""
