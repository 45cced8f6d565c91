"""The band in which each value is plausible, and the slip that puts it outside.

The bands are this project's. They hold all the catalogue's equipment with room to spare, and are narrow enough to
catch the usual slips: a factor of 1000 in a unit, per unit for per cent, or a ratio upside down.
"""

from faultworks.model.usual_ranges.band import UsualRange, table_of
from faultworks.model.usual_ranges.conductors import CONDUCTOR_BANDS
from faultworks.model.usual_ranges.devices import DEVICE_BANDS
from faultworks.model.usual_ranges.network import NETWORK_BANDS

__all__ = ["BANDS", "CONDUCTOR_BANDS", "UsualRange", "table_of"]

# The bands of what the currents and the checks of devices depend on.
BANDS = (*NETWORK_BANDS, *DEVICE_BANDS)
