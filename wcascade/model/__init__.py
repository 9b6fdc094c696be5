"""Degree laws, weight laws, rate rules, classes, cells and boundaries: pure maths."""
