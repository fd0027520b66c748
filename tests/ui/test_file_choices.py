"""The Catalogue tab's menu of tables, and its counts of lines."""

import io

from astropy.io import fits
from astropy.table import Table

from bhmf_dash.settings._links import from_url
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._catalogue import _reading_html
from bhmf_dash.ui.views.parts._file_choices import TableMenu
from tests.helpers import eventually
from tests.ui.test_catalogue import QUASARS, settle, uploaded


def test_a_table_can_be_chosen_even_from_one_that_has_problems():
    tables = {"NOTES": Table({"a": [1.0, 2.0]}), "QUASARS": Table.read(QUASARS, format="csv")}
    extensions = [fits.BinTableHDU(table, name=name) for name, table in tables.items()]
    content = io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(), *extensions]).writeto(content)
    tab_state = TabState(from_url("data.source=bqs"), lambda: None)
    user_files = tab_state.user_files
    menu = TableMenu(tab_state)
    settings = '[data]\npath = "two.fits"\n[catalog]\ntable = "ABSENT"\n'
    settle(tab_state, user_files.open, uploaded("settings.toml", settings))
    settle(tab_state, user_files.open, uploaded("two.fits", content.getvalue()))
    assert "table ABSENT could not be read" in tab_state.notice.text
    for name, rows, has_problems in (("NOTES", 2, True), ("QUASARS", 87, False)):
        menu.draw()
        assert menu.layout.visible and menu._menu.options == list(tables)
        menu._menu.value = name
        eventually(lambda: not tab_state.poll())
        assert (user_files.reading.rows, bool(user_files.reading.problems)) == (rows, has_problems)
    assert user_files.controller.setup.settings.catalog.table == "QUASARS"

    rows = "z,log_l5100,fwhm_hbeta\n0.1,44.5,3000\n0.2,45.1,4000\n"
    settle(tab_state, user_files.open, uploaded("one.csv", f"# Mine\n{rows}"))
    menu.draw()
    assert not menu.layout.visible
    counts = "Its 4 lines: 2 rows of data, 1 of header, 1 comment."
    assert counts in _reading_html(user_files.reading)
    tab_state.close()
