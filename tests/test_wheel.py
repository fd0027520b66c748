import os
import subprocess
import sys
import zipfile

from tests.helpers import ROOT


def test_the_wheel_works_from_another_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    code = (
        "from bhmf_dash._common import shipped_file; print(shipped_file('assets/text.css'));"
        "from bhmf_dash.ui._dashboard import dashboard; dashboard().get_root();"
        "from bhmf_dash.ui._session import Session; print(len(Session('bqs').scene.sample))"
    )
    env = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output.startswith(str(site / "bhmf_dash" / "assets"))
    assert (site / "bhmf_dash" / "sample_data" / "README.md").exists()
    assert output.endswith("\n80\n")
