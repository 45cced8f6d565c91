"""`--help` of the program and of every command."""

import re
import sys

import pytest

from faultworks_cli.commands import COMMANDS
from faultworks_cli.main import main


@pytest.fixture
def help_of(monkeypatch, capsys):
    def page(*words):
        monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 250)
        monkeypatch.setattr("typer.rich_utils.FORCE_TERMINAL", False)
        monkeypatch.setattr(sys, "argv", ["faultworks", *words, "--help"])
        with pytest.raises(SystemExit, match="0"):
            main()
        return capsys.readouterr().out

    return page


def every_page(help_of, *words):
    page = help_of(*words)
    yield " ".join(words), page
    for name in re.findall(r"(?m)^│ ([a-z][a-z-]+)  ", page.partition("╭─ Commands")[2]):
        yield from every_page(help_of, *words, name)


def test_every_command_is_listed_in_its_group_and_run_first(help_of):
    listed = re.findall(r"(?m)^╭─ (Commands[a-z ]+) |^│ ([a-z][a-z-]+)  ", help_of())
    assert [heading or name for heading, name in listed] == [
        word for heading, group in COMMANDS.items() for word in (heading, *group)
    ]
    assert listed[1][1] == "run"


def test_no_page_shows_a_type_or_leaves_an_argument_unexplained(help_of):
    pages = dict(every_page(help_of))
    assert {"", "run", "worker-health", "token create", "findings review"} <= pages.keys()
    for command, page in pages.items():
        assert not re.search(r"<[a-z]|\b(INTEGER|FLOAT|PATH|BOOLEAN)\b|default: None", page), command
        assert not re.search(r"(?m)^│ [* ]*[A-Z_.]+ +(\[required\] +)?│", page), command


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("run", ["--out +FOLDER", "--jobs +N", "--tk +SECONDS", "--kappa-method +METHOD", "--json +Print"]),
        ("labels", ["--out +FILE", "--url +URL"]),
        ("submit", ["FILES +A study", "--not-before +TIME"]),
        ("token revoke", ["ID +As"]),
    ],
)
def test_values_are_named_by_their_meaning(help_of, command, shown):
    page = help_of(*command.split())
    assert [words for words in shown if not re.search(f" {words} ", page)] == []
