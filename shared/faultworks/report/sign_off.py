"""What people have decided about a study: who approved it, and how its findings were reviewed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from faultworks.report.prose import sentence
from faultworks.report.text import printable

REVIEW_WORDS = {"accepted": "accepted", "to_fix": "to be fixed", "lapsed": "review lapsed"}
REVIEWS_CAVEAT = "A review records a decision about a finding. It never changes the verdict."


@dataclass(frozen=True)
class SignOff:
    """`facts` go on the cover under their names. `reviews` are the findings that have one, with its columns."""

    facts: Mapping[str, str]
    reviews: Sequence[Mapping[str, Any]]


NO_SIGN_OFF = SignOff({}, ())


def minute(moment: datetime | str) -> str:
    when = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return f"{when.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def person(actor: str) -> str:
    """Someone as the audit log names them, but with the name first. The id stays, since names can be changed."""
    identifier, _, name = actor.partition(" ")
    return f"{printable(name, 100)} [{printable(identifier, 80)}]" if name else printable(identifier, 80)


def review_terms(row: Mapping[str, Any]) -> str:
    """Who decided what and within which bounds, and why it has lapsed if it has. The comment is left out."""
    decided = "Accepted" if row["review_decision"] == "accepted" else "Marked to be fixed"
    parts = [f"{decided} by {person(row['reviewed_by'])} on {minute(row['reviewed_at'])}"]
    if (bound := row["review_up_to_utilisation"]) is not None:
        parts.append(f"up to a utilisation of {bound_words(bound)}")
    if row["review_until"]:
        parts.append(f"until {minute(row['review_until'])}")
    because = row["review_lapsed_because"]
    return sentence(", ".join(parts)) + (f" This has lapsed: {because}." if because else "")


def bound_words(bound: float) -> str:
    """Exactly, since a utilisation is rounded up and a bound must not be."""
    return f"{100 * bound:.6g} %"
