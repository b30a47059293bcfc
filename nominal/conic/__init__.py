"""Mixed-integer conic programs: the paper's formulations, and the solvers that take them."""
