"""The model check on the page."""

import pytest


@pytest.mark.slow
def test_a_failed_check_is_cured_in_one_click_and_the_other_relation_overlaid(open_tab):
    tab = open_tab("?data.source=bqs&model.components=1&hbeta.sigma_bl_centre=0.6")
    tab.page.locator(".check", has_text="Model check failed").wait_for()
    assert "Hβ widths" in tab.text(".model-check") and "--" not in tab.text(".model-check")
    tab.click("Use the broad width prior")
    tab.page.locator(".check", has_text="no fault found").wait_for()
    assert "no proof" in tab.text(".model-check") and "width_prior=broad" in tab.page.url

    tab.click("Overlay the flexible relation")
    tab.page.get_by_text("Flexible relation, 68%", exact=True).wait_for()
    assert tab.column("MassFunction0-other_median", "y") != tab.column("MassFunction0-fit", "y")
    tab.click("Hide the flexible relation")
    tab.page.get_by_text("Flexible relation, 68%").wait_for(state="hidden")
    assert tab.column("MassFunction0-other_median", "y") == []
