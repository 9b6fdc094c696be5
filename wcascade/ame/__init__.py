"""Theory: the approximate master equations. `solvers` is the way in."""
