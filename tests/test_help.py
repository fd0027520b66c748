"""What `--help` shows."""

import re
import shlex

import pytest

from bhmf_dash.cli import _parser, main
from bhmf_dash.commands._help import TOPICS
from bhmf_dash.settings._flags import FLAGS, READING_FLAGS


def help_of(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return capsys.readouterr().out


def flags_by_heading(text):
    _, *parts = re.split(r"^(\S.*):\n", text, flags=re.MULTILINE)
    return {
        heading: re.findall(r"^  (-[-\w]+)", body, re.MULTILINE)
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
    }


def test_every_flag_of_fit_stands_under_its_topic(capsys):
    listed = flags_by_heading(help_of("fit", capsys))
    assert list(listed) == ["examples", "options", *TOPICS]
    assert listed["options"] == ["-h"]
    for topic, flags in TOPICS.items():
        assert sorted(listed[topic]) == sorted(flags.split())
    assert {*FLAGS, *READING_FLAGS} <= {flag for flags in listed.values() for flag in flags}


def test_fit_shows_valid_examples_on_its_first_screen(capsys):
    first_screen = "\n".join(help_of("fit", capsys).splitlines()[:24]).replace("\\\n", "")
    examples = re.findall(r"^ +bhmf-dash (fit .*)", first_screen, re.MULTILINE)
    assert len(examples) == 4
    for example in examples:
        assert _parser().parse_args(shlex.split(example)).out.parent.name == "results"


def test_simulate_shows_no_topic_of_fitting(capsys):
    listed = flags_by_heading(help_of("simulate", capsys))
    assert "--area" in listed["the survey's size"]
    assert "the sampler" not in listed and "reading a catalogue" not in listed
