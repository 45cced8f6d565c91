"""The check of a device's rated voltage, which needs no current."""

import numpy as np

from faultworks.duty.checks.block import Block, highest_at_devices
from faultworks.duty.ratings import highest_voltage_kv
from faultworks.duty.verdicts import Check
from faultworks.model import Study
from faultworks.model.slips import with_slips_undone


def voltage(study: Study, block: Block) -> Check:
    """Without `um_kv`, the highest voltage lies between Un and the Um of IEC 60038.

    Ratings for another frequency are a question for the maker.
    """
    um_kv, ur_kv, cable = highest_at_devices(study, "um_kv")[block.rows], block["ur_kv"], block.of_kind("cable")
    # A cable is named by a nominal voltage, and stands the Um that goes with it. So does all low-voltage equipment.
    nominal = cable | (block.un_kv <= 1)
    to_rating = np.where(nominal & block.given("ur_kv"), ur_kv / highest_voltage_kv(ur_kv), 1)
    duty_kv = np.fmax(um_kv * to_rating, block.un_kv)
    bound_kv = np.where(np.isnan(um_kv) & ~nominal, highest_voltage_kv(block.un_kv), duty_kv)
    slipped = ur_kv / with_slips_undone(study)[0]["devices"]["ur_kv"][block.rows]
    other = block.given("fr_hz") & (block["fr_hz"] != block.frequency_hz)
    notes = [
        (~block.given("ur_kv"), "no rated voltage is given"),
        (other, "rated for another frequency"),
        ((bound_kv > ur_kv) & (duty_kv <= ur_kv), "the highest voltage of such a network is above the rating"),
    ]
    depends_on = np.select([slipped > 1, bound_kv > ur_kv], ["devices.ur_kv", "buses.um_kv"], np.array(None))
    bound_kv = bound_kv * np.fmax(slipped, 1)
    return Check(
        "voltage", "kV", block.rows, duty_kv, ur_kv, refer=other, notes=notes, bound=bound_kv, depends_on=depends_on
    )
