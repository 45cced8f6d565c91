"""Reads PSS/E cases: RAW 33 to 35 or RAWX, with the sequence data of a SEQ file if there is one."""

from collections.abc import Mapping
from typing import Any

from faultworks.formats.foreign.imported import Imported
from faultworks.formats.foreign.psse import branches, machines, transformers
from faultworks.formats.foreign.psse.case import Case
from faultworks.formats.foreign.psse.sections import Sections, read_raw, read_rawx, read_seq
from faultworks.formats.text.limits import Allowance, refusal

__all__ = ["read"]


def read(name: str, case: str | dict[str, Any], sequence_files: Mapping[str, str], allowance: Allowance) -> Imported:
    """`case` is the text of a RAW file, or a parsed RAWX file."""
    if len(sequence_files) > 1:
        raise refusal(f"the input holds several SEQ files: {', '.join(list(sequence_files)[:5])}; keep one")
    raw = read_raw(name, case, allowance) if isinstance(case, str) else read_rawx(name, case)
    sequence: Sections | None = None
    for seq_name, text in sequence_files.items():
        sequence = read_seq(seq_name, text, allowance)
    draft = Case(name, raw, sequence)
    for module in (branches, transformers, machines):
        module.convert(draft)
    return draft.finish()
