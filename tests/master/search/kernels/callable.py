"""Lets Python call routines. Nothing is cached, as the cache would not notice an edit to them."""

import numba

from nominal.linking import LanesKernelCompiler

from_python = numba.njit(pipeline_class=LanesKernelCompiler, error_model="numpy")
