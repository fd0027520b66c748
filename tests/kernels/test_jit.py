"""The kernels' cache on disk, and their scratch arrays."""

import os
import subprocess
import sys

import numpy as np

from bhmf_dash.kernels._jit import scratch, source_digest


def test_an_edit_to_any_kernel_file_changes_the_cache(tmp_path):
    folder = tmp_path / "kernels"
    folder.mkdir()
    (tmp_path / "model").mkdir()
    paths = [tmp_path / "_common.py", folder / "_entry.py", folder / "_helper.py"]
    paths += [tmp_path / "model" / name for name in ("_parameters.py", "_priors.py")]
    for path in paths:
        path.write_text("x = 1")
    for path in paths:
        before = source_digest(folder)
        path.write_text("x = 2")
        assert source_digest(folder) != before


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    code = (
        "import bhmf_dash.kernels._advance; from bhmf_dash.kernels._jit import *;"
        "print(cache_folder(), entry_point(lambda x: 2 * x)(21))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "below")}
    assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True) == "None 42\n"


def test_scratch_arrays_are_zero_and_far_apart():
    arrays = [scratch(3) for _ in range(50)]
    assert not np.any(arrays)
    assert np.diff(sorted(a.ctypes.data for a in arrays)).min() > 1024
