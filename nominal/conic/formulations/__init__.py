"""The nominal formulations, in the paper's symbols: a is the design, x a choice probability, y = a x and w = u x."""
