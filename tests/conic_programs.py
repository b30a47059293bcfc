"""Helpers for the tests of conic programs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array, eye_array, vstack

from nominal.conic.backends import load_backend
from nominal.conic.program import Rows
from nominal.errors import UnsupportedError


def mosek_can_solve():
    try:
        load_backend("mosek")
    except UnsupportedError:
        return False
    return True


licensed_mosek = pytest.mark.skipif(not mosek_can_solve(), reason="MOSEK or its licence is absent")


def extended(rows, matrix, constants):
    return Rows(csr_array(vstack([rows.matrix, csr_array(matrix)])), np.append(rows.constants, constants))


def fixed_at(program, bits):
    """The program with its binary variables held at these values."""
    picked = eye_array(program.variables, format="csr")[program.binaries]
    return replace(program, zero=extended(program.zero, picked, -np.array(bits, dtype=float)))
