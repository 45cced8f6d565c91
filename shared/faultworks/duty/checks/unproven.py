"""The checks that credit let-through data, without those data that do not say up to which current they hold."""

from faultworks.duty.checks import cables, withstand
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import LetThrough, Rule


class _Unproven(Rule):
    advisory, depends_on = True, "devices.let_through_at_ka"
    referral = "its limited_by does not say up to which current its let-through data hold"
    _let_through: LetThrough

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies = self.applies & self._let_through.doubt()


class Making(_Unproven, withstand.Making):
    pass


class Peak(_Unproven, withstand.Peak):
    pass


class Thermal(_Unproven, withstand.Thermal):
    pass


class CableHeat(_Unproven, cables.CableHeat):
    pass
