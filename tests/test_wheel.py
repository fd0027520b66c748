import os
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import ROOT


@pytest.mark.slow
def test_a_read_only_wheel_works_from_another_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    code = (
        "from bhmf_dash._common import shipped_file; print(shipped_file('assets/text.css'));"
        "from bhmf_dash.ui.shell._dashboard import dashboard; dashboard().server_doc();"
        "from bhmf_dash import Settings, fit;"
        "print(fit(Settings('bqs', k=1)).summary['n_sources'])"
    )
    files = sorted(site.rglob("*"))
    for path in (site, *files):
        path.chmod(0o555)
    env = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    for path in (site, *files):
        path.chmod(0o755)
    assert sorted(site.rglob("*")) == files  # Root could have written there all the same.
    assert output.startswith(str(site / "bhmf_dash" / "assets"))
    assert (site / "bhmf_dash" / "sample_data" / "README.md").exists()
    assert output.endswith("\n80\n")
