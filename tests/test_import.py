"""The package's modules load on first use. Each test needs a new process."""

import subprocess
import sys

import pytest

import kurasync as ks

pytestmark = pytest.mark.large


def printed(program):
    return subprocess.check_output([sys.executable, "-c", program], text=True).split()


def test_import_loads_nothing_optional():
    loaded = printed("import sys; from kurasync import *; print(*sys.modules)")
    assert {"matplotlib", "scipy", "tqdm", "networkx", "distributed"}.isdisjoint(loaded)


def test_pickles_name_no_private_module_whatever_was_loaded_first():
    program = """
import pickle, kurasync as ks
try:
    ks.simulate([0, 1], 1, 9, network=[[0, 1], [1, 0]], max_steps=1)
except RuntimeError as error:
    print(b"kurasync._" in pickle.dumps([error, ks.build_info(), ks.thresholds([0, 1])]))
"""
    assert printed(program) == ["False"]


def test_all_names_are_listed_and_no_others_resolve():
    assert set(ks.__all__) <= set(printed("import kurasync; print(*dir(kurasync))"))
    with pytest.raises(AttributeError, match="simulation"):
        _ = ks.simulation
