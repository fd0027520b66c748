"""Every analysis stays under 1 GB of resident memory, however hard the fit."""

import subprocess
import sys

import pytest

from tests.analysis.hard_fits import CAP, CASES
from tests.helpers import ROOT


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It reads the peak of memory from /proc.")
@pytest.mark.parametrize("case", CASES)
def test_all_results_fit_in_a_gigabyte(case):
    command = [sys.executable, "-m", "tests.analysis.hard_fits", case]
    finished = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
    assert int(finished.stdout) < CAP
