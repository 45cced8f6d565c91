"""What a change does to the other items, in words."""

import pyarrow as pa

from faultworks.advice.remedies.outcome import Finding, Item, Verdicts, cure_of
from faultworks.duty.findings import worst_first
from faultworks.duty.verdicts import VERDICTS

# A failure that grows by less than this is not worth a word.
_WORSE = 1.01
# Nor is a fault that lasts longer by less than this.
_LONGER = 1.1
_SHORT_OF_A_PASS = {"refer": " (then to review)", "not_assessed": " (then not assessed in full)"}


def also_cured(before: Verdicts, after: Verdicts, item: Item) -> tuple[str, ...]:
    others = [other for other in before.failures if other != item and other not in after.failures]
    cures = {other: cure_of(before.failures[other], now) for other, now in after.of(others).items()}
    return tuple(other.id + _SHORT_OF_A_PASS.get(cure.verdict, "") for other, cure in cures.items() if cure)


def harms(before: Verdicts, after: Verdicts) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The new failures, and the lesser harms. Each item is named once, for its worst."""
    failures, lesser = [], []
    for item, checks in after.troubles.items():
        earlier = before.troubles.get(item, {})
        for key, now in checks.items():
            was = earlier.get(key)
            verdict = was["verdict"] if was else "pass"
            if now["verdict"] == "fail" and verdict != "fail":
                failures.append(_new_failure(item, now))
            elif was and now["verdict"] == "fail" and (now["utilisation"] or 0) > _WORSE * (was["utilisation"] or 1e30):
                lesser.append(f"{item.id} fails by more, at {100 * now['utilisation']:.0f} %")
            elif _less_sure(verdict, now):
                lesser.append(_new_doubt(item, now))
            else:
                continue
            break
    return tuple(failures), tuple(lesser)


def harms_to_protection(before: pa.Table, after: pa.Table) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The same for `protection_checks`, where each check and each pair that has to grade is named."""
    earlier, failures, lesser = {_subject(row): row for row in before.to_pylist()}, [], []
    for now in worst_first(after).to_pylist():
        was = earlier.get(subject := _subject(now), {"verdict": "pass"})
        if now["verdict"] == "fail" != was["verdict"]:
            failures.append(f"{subject} now fails")
        elif now["verdict"] == "fail" and (now["utilisation"] or 1e30) > _WORSE * (was["utilisation"] or 1e30):
            lesser.append(f"{subject} fails by more")
        elif now["verdict"] != was["verdict"] and _less_sure(was["verdict"], now):
            lesser.append(f"{subject} {'now needs review' if now['verdict'] == 'refer' else 'is no longer assessed'}")
    return tuple(failures), tuple(lesser)


def longer_faults(before: Verdicts, after: Verdicts) -> tuple[str, ...]:
    """The clearing times that are taken from the protection, where they grow."""
    times = ((name, before.fault_times_s.get(name, now_s), now_s) for name, now_s in after.fault_times_s.items())
    return tuple(
        f"the clearing time of {name} grows from {was_s:.3g} to {now_s:.3g} s"
        for name, was_s, now_s in times
        if now_s > _LONGER * was_s
    )


def _subject(row: Finding) -> str:
    if row["check"] == "grading":
        return f"the grading of {row['device']} with {row['upstream']}"
    return f"the {row['check'].replace('backup', 'back-up')} check of {row['device']}"


def _less_sure(earlier: str, now: Finding) -> bool:
    unknown = now["verdict"] == "not_assessed" != earlier and now["utilisation"] is None
    return bool(unknown or VERDICTS.index(now["verdict"]) < VERDICTS.index(earlier))


def _new_failure(item: Item, finding: Finding) -> str:
    if finding["check"] == "disconnection":
        return f"the least current no longer trips {item.id}"
    return f"{item.id} now fails its {finding['check']} check"


def _new_doubt(item: Item, finding: Finding) -> str:
    if finding["verdict"] == "refer":
        return f"the {finding['check']} check of {item.id} now needs review"
    return f"{item.id} is no longer assessed in full"
