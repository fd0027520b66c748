import pytest

from bhmf_dash._common import InputError
from bhmf_dash.ui._session import Session
from tests.helpers import settings_for


@pytest.fixture
def session():
    session = Session(settings_for("paper-simulation"))
    session.start()
    yield session
    session.close()


def test_a_drag_hides_the_fit_and_a_release_replaces_it(session):
    first = session.snapshot.problem
    session.edit("survey.faint_mag", 18.0, final=False)
    assert session.snapshot is None
    assert len(session.scene.sample) < len(first.sample) / 2
    session.edit("survey.faint_mag", 18.0)
    assert session.snapshot.problem.sample is session.scene.sample


def test_a_drag_that_comes_back_resumes_the_same_fit(session):
    first = session.snapshot.problem
    session.edit("survey.faint_mag", 18.0, final=False)
    session.edit("survey.faint_mag", 19.1, final=False)
    assert session.snapshot.problem is first
    assert not session.snapshot.paused


def test_impossible_settings_stop_the_fit_until_they_are_mended(session):
    session.edit("survey.fwhm_range", (3000, 3000))
    assert "empty" in session.scene.error
    assert session.snapshot is None
    session.edit("survey.fwhm_range", (3000, 9000))
    assert session.scene.error == ""
    assert session.snapshot is not None


def test_a_refused_value_changes_nothing(session):
    scene, problem = session.scene, session.snapshot.problem
    with pytest.raises(InputError):
        session.edit("model.alpha_m_width", -1.0)
    assert (session.scene, session.snapshot.problem) == (scene, problem)
