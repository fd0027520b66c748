"""What a researcher leaves with."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.catalog._published import read_published
from bhmf_dash.cli import main
from bhmf_dash.export._folder import write_folder
from bhmf_dash.export._parameters import latex_text
from bhmf_dash.export._results import FILES
from bhmf_dash.tables._open import File
from tests.helpers import ROOT

NAME = "<img src=x> 50% & $é_{}.csv"
PUBLISHED = (
    "zbar,logMBH,LologPhi,logPhi,UplogPhi\n0.2,8,-6.5,-6,-5.8\n0.2,9,-8,-7.5,-7\n1,9,-8,-7,-6"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The results of a fit too short to converge, of a catalogue with awkward names."""
    folder = tmp_path_factory.mktemp("export")
    text = (ROOT / "sample_data/pg_quasars.csv").read_text().replace("PG0003+199", "=cmd|<b>")
    (folder / NAME).write_text(text.replace("\n", "\n\n").replace("name,z,", "Object,Redshift,"))
    (folder / "$x^.csv").write_text(PUBLISHED)
    flags = "--area 10714 --band B --faint-mag 16.16 --limit-scatter 0.5 -k 2 --max-draws 100"
    files = ["--catalog", folder / NAME, "--overlay", folder / "$x^.csv", "--out", folder / "out"]
    options = [*flags.split(), "--target-ess", "9000", "--where", "Redshift < 0.45"]
    assert main(["fit", *options, *map(str, files)]) == 3
    return folder / "out"


def test_every_file_is_written_and_says_that_the_fit_has_not_converged(folder):
    optional = {f"{name}.ecsv" for name in ("truth", "bias", "which_k", "maximum_likelihood")}
    assert {path.name for path in folder.iterdir()} == {*FILES, "inputs"} - optional
    for name in ("report.html", "parameters.tex", "bhmf.ecsv", "summary.json"):
        assert "Not converged" in (folder / name).read_text()
    pdf = (folder / "mass_function.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Image " not in pdf.replace(b"/ImageB", b"")
    assert b"/Type3" not in pdf
    assert (folder / "mass_function.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_and_the_report_needs_nothing_outside(folder):
    tags, words = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda *tag: tags.append(tag)
    parser.handle_data = words.append
    parser.feed((folder / "report.html").read_text())
    sources = [
        value for _, pairs in tags for key, value in pairs if key in ("src", "srcset", "href")
    ]
    assert len(sources) == 8 and all(value.startswith("data:image/png") for value in sources)
    assert NAME in "".join(words) and str(folder.parent) not in "".join(words)
    assert Table.read(folder / "sources.ecsv")["name"][0] == "=cmd|<b>"
    assert ",'=cmd|<b>," in (folder / "rows.csv").read_text()
    assert (
        r"\textless{}img src=x\textgreater{} 50\% \& \$e\_\{\}.csv"
        in (folder / "parameters.tex").read_text()
    )
    assert latex_text("\\input{x}\n黑") == r"\textbackslash{}input\{x\}??"


def test_the_report_lists_what_to_cite(folder):
    cited = (folder / "report.html").read_text().partition("<h2>What to cite</h2>")[2]
    _, method, calibrations, data = cited.split("<h3>")
    assert "arXiv:0811.2001" in method and "Masses from Hβ" in calibrations
    assert "Schmidt &amp; Green" in data and "&lt;img src=x&gt;" in data


def test_the_latex_table_has_the_summarys_numbers(folder):
    summary = json.loads((folder / "summary.json").read_text())
    lo95, lo, median, hi, hi95 = summary["parameters"]["alpha_m"]
    row = next(x for x in (folder / "parameters.tex").read_text().splitlines() if "alpha_m" in x)
    found = [float(x) for x in re.findall(r"\d\.\d+", row)]
    assert found == pytest.approx([median, hi - median, median - lo, lo95, hi95], abs=0.005)


def test_the_settings_and_the_saved_run_each_give_the_same_tables(folder, tmp_path):
    for i, command in enumerate(
        (["fit", "--settings", folder / "settings.toml"], ["export", folder / "run.nc"])
    ):
        assert main([*map(str, command), "--no-figures", "--out", str(tmp_path / str(i))]) == 3
        for name in ("draws.ecsv", "bhmf.ecsv", "rows.csv"):
            assert (tmp_path / str(i) / name).read_text() == (folder / name).read_text()
    assert main(["export", str(folder / "run.nc"), "--out", str(folder)]) == 2
    assert (
        main(["export", str(folder / "run.nc"), "--extend", "--no-figures", "--out", str(tmp_path)])
        == 3
    )
    assert len(Table.read(tmp_path / "draws.ecsv")) == 800


def test_inspect_reports_in_plain_units_and_says_what_is_lacking(folder, tmp_path, capsys):
    assert main(["inspect", str(folder.parent / NAME), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["rows"], report["columns"]["z"]["source"]) == (87, "Redshift")
    widths = report["columns"]["fwhm_hbeta"]
    assert (widths["count"], widths["median"]) == (65, 3176)
    assert main(["inspect", str(folder.parent / NAME), "--column", "z=none"]) == 2
    said = capsys.readouterr()
    assert "87 rows" in said.out and "no redshift" in said.err


def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a": "old", "b": "old"})
    opened = Path.open

    def full_disk(path, *options):
        if path.name == "b":
            raise OSError(28, "No space left on device")
        return opened(path, *options)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(Path, "open", full_disk)
        write_folder(tmp_path, {"a": "new", "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize(
    "text",
    [
        PUBLISHED,
        "z mass phi e_phi E_phi\n0.2 1e8 1e-6 6.84e-7 5.85e-7\n0.2 1e9 3.16e-8 2.16e-8 6.84e-8",
    ],
)
def test_a_published_function_is_read_in_logs_or_not(tmp_path, text):
    path = tmp_path / "paper.txt"
    path.write_text(text)
    published = read_published(File.local(path))
    z, points = published.near(0.17)
    assert z == 0.2 and len(published.near(0.5)[1]["x"]) == 0
    np.testing.assert_allclose(
        list(points.values()), [[8, 9], [-6, -7.5], [-6.5, -8], [-5.8, -7]], atol=0.001
    )
