"""All the rules for a.c. devices, in the order of their checks. A rule is known by its place in this list."""

from faultworks.duty.checks import breaking, cables, disconnection, unproven, withstand
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import Rule

RULES: tuple[type[Rule], ...] = (
    breaking.Breaking,
    withstand.Making,
    unproven.Making,
    withstand.Peak,
    unproven.Peak,
    breaking.Asymmetrical,
    breaking.DcPart,
    breaking.CurrentZeros,
    withstand.Thermal,
    withstand.ThermalBehindFuse,
    withstand.UncombinedBehindFuse,
    unproven.Thermal,
    cables.CableHeat,
    unproven.CableHeat,
    cables.CableAtLeastCurrent,
    cables.CableWithUnknownLimiter,
    cables.CableBehindSlowLimiter,
    disconnection.Disconnection,
    disconnection.LastingCurrent,
    breaking.SlowDecay,
)
SLOW_DECAY = RULES.index(breaking.SlowDecay)

# The rules of each check. The heat of a cable has another unit than that of other devices, and so is a check apart.
CHECKS: dict[tuple[str, str], list[int]] = {}
for _number, _rule in enumerate(RULES[:SLOW_DECAY]):
    CHECKS.setdefault((_rule.check, _rule.unit), []).append(_number)
CHECK_OF_RULE = {number: check for check, numbers in enumerate(CHECKS.values()) for number in numbers}


def rules_for(block: Block) -> list[Rule]:
    return [rule(block) for rule in RULES]
