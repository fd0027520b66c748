"""Reading lesson files, and the message for each fault in one."""

import pytest

from bhmf_dash._common import InputError, shipped_file
from bhmf_dash.cli import main
from bhmf_dash.teaching._facts import FACTS
from bhmf_dash.teaching._lesson import lesson_files, read_lesson
from tests.helpers import ROOT

STEP = '[[step]]\nquestion = "Why?"\nexplanation = "{sources} sources."\n'
GOOD = f'title = "Mine"\n{STEP}'


def test_a_teachers_lessons_come_first_and_replace_their_namesakes(tmp_path):
    (tmp_path / "mine.toml").write_text(GOOD, encoding="utf-16")
    (tmp_path / "3-width-cut.toml").write_text(GOOD.replace("Mine", "Edited"))
    (tmp_path / "notes.txt").write_text("Not a lesson")
    titles = [read_lesson(path).title for path in lesson_files(tmp_path)]
    assert (len(titles), titles[0], titles[3]) == (10, "Mine", "Edited")


def test_a_step_adds_to_the_lessons_settings_and_not_to_the_last_steps():
    steps = read_lesson(shipped_file("assets/lessons/1-flux-limit.toml")).steps
    assert [step.settings.survey.fwhm_range for step in steps] == [None] * 3
    assert [round(step.settings.universe.ratio_width, 1) for step in steps] == [0.5, 0.1, 0.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("title = ", "not valid TOML"),
        (STEP, "no title"),
        ('title = "T"', "no step"),
        ('title = "T"\nstep = [1]', "step 1: it has no question"),
        (GOOD.replace("[[step]]", "[step]"), "two brackets"),
        ("format_version = 2\n" + GOOD, "Upgrade"),
        (GOOD + STEP.replace("question", "qestion"), "step 2: 'qestion' is not known"),
        (GOOD + 'choices = ["a"]\nanswer = 2', "from 1 to 1"),
        (GOOD + "settings.survey.faint_mag = 99", "survey.faint_mag must be a number"),
        (GOOD + "settings.survey = 3", "'survey' is not a section"),
        (GOOD + 'settings.data.path = "a.csv"', "cannot read a file"),
        (GOOD + 'view.tab = "lab"', "view.tab must be one of"),
        (GOOD + 'view.theme = "dark"', "the view has no 'theme'"),
        (GOOD + "view.redshift = 7", "inside survey.z_range"),
        (GOOD + 'beside = ["Other"]', "no earlier step has that pin"),
        (GOOD.replace("{sources}", "{sources.__class__}"), "not a known number"),
        (GOOD.replace("{sources}", "{sources"), "no partner"),
        (GOOD.replace("{sources}", "{fit_ratio}"), r"written as \{fit_ratio\(log mass\)\}"),
        (GOOD.replace("{sources}", "{Other: sources}"), "Add that to beside"),
        (GOOD.replace("{sources}", "{nuts_rhat}"), "samplers"),
        (GOOD.replace("{sources}", "{quasars}") + 'settings.data.source = "bqs"', "simulation"),
        (GOOD.replace("Why?", "{z}?"), "only an explanation"),
    ],
)
def test_a_malformed_lesson_is_named_with_its_fault(tmp_path, text, message):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        read_lesson(path)


def test_serve_refuses_a_bad_folder_before_it_listens(tmp_path, capsys):
    arguments = ["serve", "--no-browser", "--lessons", str(tmp_path)]
    assert main(arguments) == 2
    assert "holds no lesson" in capsys.readouterr().err
    (tmp_path / "mine.toml").write_text(STEP)
    assert main(arguments) == 2
    assert "mine.toml: it has no title" in capsys.readouterr().err


def test_the_teaching_guide_lists_every_number_and_its_example_reads(tmp_path):
    guide = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert [name for name in FACTS if f"`{name}" not in guide] == []
    path = tmp_path / "example.toml"
    path.write_text(guide.split("```toml")[1].split("```")[0], "utf-8")
    assert len(read_lesson(path).steps) == 2
