"""A researcher's visit, in real Chromium; and what uploads may not do."""

import gc
import zipfile

import pytest
from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.cli import main
from bhmf_dash.settings._links import from_url
from bhmf_dash.ui.kit import _uploads
from bhmf_dash.ui.kit._uploads import Upload, UploadedFiles
from bhmf_dash.ui.state._tab_state import TabState
from tests.export.test_files import PUBLISHED
from tests.helpers import DATA, ROOT, eventually
from tests.ui.driver import BAND

QUASARS = (ROOT / "sample_data/pg_quasars.csv").read_text()


@pytest.mark.slow
def test_upload_fit_download_and_reopen(bqs, open_tab, tmp_path):
    tab = bqs
    table = Table.read(QUASARS, format="csv")
    table.rename_column("z", "Z_<b>A</b>")
    table["Z_B"] = table["Z_<b>A</b>"] + 0.1
    path = tmp_path / "<i>mine.fits"
    table.write(path)
    tab.click("Your catalogue")
    tab.upload("Choose a file", path)
    tab.page.get_by_text("The redshift could be Z_<b>A</b> (87 values) or Z_B").wait_for()
    tab.pick("Column", "Z_<b>A</b>")
    for box, text in (("Area", "10714"), ("Band", "B"), ("Faint", "16.16")):
        tab.type(box, text)
    tab.page.get_by_text("The limit is probably wrong or too sharp").wait_for()
    assert tab.column("Catalogue0-beyond", "x") and tab.text(".stage") == "Ready"
    tab.type("Softness", "0.5")
    tab.page.get_by_text("80 of 87 rows are used").wait_for()
    assert tab.download("Download rows", tmp_path).read_text().count("no luminosity") == 7
    tab.click("Fit: start")
    tab.wait_for_stage("Converged")
    tab.wait_for_rows(BAND)
    first = tab.column(BAND, "y")
    tab.click("More draws")
    tab.wait_for_change(BAND, "y", first)
    tab.wait_for_stage("Converged")
    band = tab.column(BAND, "y")

    tab.open("Export")
    broken = tmp_path / "broken.nc"
    broken.write_bytes((DATA / "run_format_1.nc").read_bytes()[:9000])
    tab.upload("Open a run", broken)
    tab.page.get_by_text("broken.nc: it is cut short or damaged").wait_for()
    assert tab.text(".stage") == "Converged"
    zipfile.ZipFile(tab.download("Download everything", tmp_path)).extractall(tmp_path / "page")
    settings = tab.download("Download settings", tmp_path)
    command = ["fit", "--settings", str(settings), "--no-figures", "--out", str(tmp_path / "cli")]
    assert main(command) == 0
    on_page, repeated = (Table.read(tmp_path / x / "draws.ecsv") for x in ("page", "cli"))
    assert (on_page == repeated).all()

    tab = open_tab("?data.source=bqs&tab=export")
    published = tmp_path / "paper.csv"
    published.write_text(PUBLISHED.replace("0.2,", "0.15,"))
    tab.upload("Overlay a function", published)
    tab.page.get_by_text("paper: 3 points").wait_for()
    tab.upload("Open a run", tmp_path / "page" / "run.nc")
    tab.wait_for_rows("MassFunction0-published")
    assert tab.text(".stage") == "Converged" and tab.column(BAND, "y") == band
    tab.click("More draws")
    tab.wait_for_change(BAND, "y", band)
    tab.open("Predictive check")
    tab.wait_for_rows("Predictive0-mocks")


def uploaded(name, content):
    """A file as it arrives from the browser."""
    batch = UploadedFiles()
    batch.add(name, content.encode() if isinstance(content, str) else content)
    return batch.table()


def settle(tab_state, action, *arguments):
    """Do an action, and wait for the background work that it starts."""
    tab_state.do(action, *arguments)
    eventually(lambda: not tab_state.poll())


def test_a_failed_load_changes_nothing_and_no_named_path_is_opened():
    tab_state = TabState(from_url("data.source=bqs"), lambda: None)
    tab_state.choose_source("file")
    toml = f'[data]\npath = "{DATA / "mock_sdss.csv"}"\n[selection]\nmap = "{DATA / "x"}"\n'
    toml += '[survey]\narea = 9000\nband = "B"\nfaint_mag = 18\n'
    settle(tab_state, tab_state.user_files.open, uploaded("settings.toml", toml))
    assert tab_state.controller.setup.sample is None
    assert "no catalogue yet" in tab_state.controller.setup.error
    settle(tab_state, tab_state.user_files.open, uploaded("../../mine.csv", QUASARS))
    assert "selection map x is missing" in tab_state.controller.setup.error
    tab_state.do(tab_state.user_files.remove_map)
    setup = tab_state.controller.setup
    assert (len(setup.sample), setup.settings.data.path) == (80, "mine.csv")
    for action, content in (
        (tab_state.user_files.open, b"\0\1"),
        (tab_state.user_files.open_map, QUASARS),
    ):
        settle(tab_state, action, uploaded("bad.csv", content))
        assert tab_state.notice.text.startswith("bad.csv: ") and tab_state.controller.setup is setup
    settle(tab_state, tab_state.user_files.open, uploaded("half.csv", "z,x\n1,2"))
    assert tab_state.user_files.reading.problems and tab_state.controller.setup is setup
    tab_state.choose_source("bqs")
    tab_state.choose_source("file")
    assert tab_state.controller.setup is setup
    tab_state.close()


def test_the_size_of_an_upload_is_checked_here_and_its_files_are_deleted(monkeypatch):
    monkeypatch.setattr(_uploads, "UPLOAD_BYTES", 2 * 10**6)
    received, refused = [], []
    widget = Upload("File", "help", received.append, refused.append)
    for chunks in (3, 2):
        widget._handle_msg({"status": "initializing"})
        for _ in range(chunks):
            widget._handle_msg({"status": "upload_event", "name": "a", "data": bytes(10**6)})
        widget._handle_msg({"status": "finished"})
    assert len(refused) == 1 and "over 2 MB" in refused[0]
    path = received.pop().path
    gc.collect()
    assert not received and not path.parent.exists()
    with pytest.raises(InputError, match="empty"):
        UploadedFiles().table()
