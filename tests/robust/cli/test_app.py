import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import robust
from tests.promises.support import command


def test_the_release_is_named():
    assert robust.__version__ == version("robust-product-design")
    assert command("--version") == f"robust {robust.__version__}\n"


def test_importing_the_package_loads_nothing_heavy():
    program = "import sys, robust; print(sorted({'numpy', 'numba', 'ray', 'mlflow'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_a_type_checker_sees_every_public_name():
    source = Path(robust.__file__).read_text(encoding="utf-8")
    assert [name for name, home in robust._HOMES.items() if f"from {home} import {name} as {name}" not in source] == []
