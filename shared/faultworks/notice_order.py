"""Weighs warnings by what they do to the results, so that the one that matters is read first."""

from collections.abc import Iterable

from faultworks.errors import Notice, first_few

_RANKS = (
    # Currents or potentials may be too low, and nothing in the tables shows it.
    ("source_left_out", "unearthed_grid", "potential_left_out"),
    # The data is probably wrong.
    (
        "implausible_value",
        "assumption_unused",
        "hidden_sheets",
        "sheet_as_devices",
        "total_row",
        "unusual_value",
        "contradictory_vector_groups",
        "rated_below_design",
        "tk_shorter_than_protection",
    ),
    # Currents or checks are missing.
    (
        "unfed",
        "no_zero_sequence_data",
        "no_earth_path",
        "ratings_unmatched",
        "ratings_missing",
        "no_load_flow",
        "state_interlocked",
        *("arc_flash_not_assessed", "arc_flash_cut_short", "arc_flash_near_pickup", "arc_flash_loose_bound"),
    ),
    # The results rest on values that nobody measured.
    ("estimated_value", "user_assumption", "typical_data"),
    # Any code that is not listed: a choice of meaning or of method.
    (),
    # Something was left out or taken by default, with little or no effect.
    ("assumed_default", "import_ignored", "ignored_columns", "ignored_sheets", "ignored_files"),
    # For the record.
    ("ids_matched", "encoding_guessed", "import_mapped"),
)
_RANK = {code: rank for rank, codes in enumerate(_RANKS) for code in codes}
_UNLISTED = _RANKS.index(())


def weightiest_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each once. Those of one rank keep their order."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: _RANK.get(notice.code, _UNLISTED)))


def is_weighty(notice: Notice) -> bool:
    """Whether it says that results are too low, missing, or rest on doubtful data."""
    return _RANK.get(notice.code, _UNLISTED) < _UNLISTED


def is_routine(notice: Notice) -> bool:
    """Whether nearly every study has such a warning, so that a summary need only count it."""
    return _RANK.get(notice.code, _UNLISTED) > _UNLISTED or notice.code in ("unchecked_method", "capacity_scope")


def caveat(notices: Iterable[Notice]) -> str:
    """What nobody should read the results without knowing, in a few sentences. Empty if there is nothing."""
    listed, sentences = list(notices), []
    if any(notice.code == "source_left_out" for notice in listed):
        sentences.append("Currents may be too low: the model has sources that feed no fault here.")
    for code, words in (("estimated_value", "estimates"), ("user_assumption", "assumed values")):
        if fields := list(dict.fromkeys(f"{one.table}.{one.field}" for one in listed if one.code == code)):
            fields.sort(key=lambda field: "0_" in field)  # The zero sequence bears only on earth faults.
            sentences.append(f"These results rest on {words} of {first_few(fields)}.")
    return " ".join(sentences)
