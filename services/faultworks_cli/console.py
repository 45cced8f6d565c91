"""Terminal output. Users' text is never read as markup or as control codes."""

import re
import shlex
import sys

from rich.console import Console

from faultworks import FaultworksError
from faultworks.refusals import grouped, way_past

VIOLATION, BAD_INPUT = 1, 2

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: object) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def print_error(error: FaultworksError) -> None:
    count = len(error.problems)
    headline = f"The input has {count:,} problem{'s' * (count > 1)}:" if count else error.message
    err.print(plain(headline), style="bold red", soft_wrap=True)
    for group in grouped(error.problems):
        err.print(plain(f"  {group.line()}"), soft_wrap=True)
    if flags := way_past(error.problems):
        _print_way_past(flags, all(problem.gap for problem in error.problems))


def _print_way_past(flags: str, nothing_else: bool) -> None:
    own = ", with your own figure for each VALUE" * ("=VALUE" in flags)
    err.print(f"{'To go on' if nothing_else else 'To fill the empty fields'}{own}:", style="bold", soft_wrap=True)
    err.print(plain(f"  {shlex.join(['faultworks', *sys.argv[1:]])} {flags}"), soft_wrap=True)
    if nothing_else and sys.argv[1:2] != ["convert"]:
        err.print("Or have the empty cells marked in a workbook: faultworks convert FILE study.xlsx", soft_wrap=True)
