"""The largest plant at each of some places that keeps one fault type within the ceilings of the limited buses."""

import numpy as np

from faultworks.advice.capacity.levels import Levels, PlantTransfers
from faultworks.arrays import Bools, Floats, Ints

# A bus is solved exactly if the machine can move its impedance by this part of what would use up its room.
_NEAR = 0.5
# A machine is sought as the part that it would have of its own bus's admittance: in even steps, then by halving.
_STEPS, _HALVINGS, _WHOLE = 8, 34, 1 - 1e-9
# Pairs times converters that are held at once.
_MOST_ENTRIES = 500_000


def largest_converter(
    levels: Levels, reaches: list[PlantTransfers], ceiling_ka: Floats, isk_ir: float
) -> tuple[Floats, Ints]:
    """By place: the rating in MVA, which is infinite if nothing limits it; and the limited bus that does."""
    room_ka = np.maximum(ceiling_ka - levels.ikss_ka, 1e-30)
    use = np.abs(reaches[0].transfer) * (isk_ir * levels.ka_per_volt / room_ka)[:, None]
    with np.errstate(divide="ignore"):
        return 1 / use.max(axis=0), use.argmax(axis=0)


def largest_machine(
    levels: Levels, reaches: list[PlantTransfers], ceiling_ka: Floats, z_pu: complex
) -> tuple[Floats, Ints]:
    """The same for a machine. The bus that seems nearest to its ceiling is solved first, and then all its rivals."""
    room = np.maximum(levels.softest * (1 - levels.ikss_ka / ceiling_ka), 1e-30)
    pressure = np.max([reach.transfer.real**2 + reach.transfer.imag**2 for reach in dict.fromkeys(reaches)], axis=0)
    pressure /= room[:, None]  # Times |t|, this is the part of its room that a bus loses at the most.
    places, first = np.arange(pressure.shape[1]), pressure.argmax(axis=0)
    mva = _solve(levels, reaches, ceiling_ka, z_pu, first, places)
    most_t = np.max([_greatest_t(reach.at_place(first, places), z_pu, mva) for reach in reaches], axis=0)
    bus, place = np.nonzero(pressure >= _NEAR / most_t)
    bus, place = np.append(first, bus), np.append(places, place)
    mva = np.append(mva, _solve(levels, reaches, ceiling_ka, z_pu, bus[len(first) :], place[len(first) :]))
    order = np.lexsort((bus, mva, place))
    least = order[np.diff(place[order], prepend=-1) != 0]
    return mva[least], bus[least]


def _greatest_t(at_place: np.ndarray, z_pu: complex, mva: Floats) -> Floats:
    """The most that |t| = 1/|Z[j, j] + z/S| is for any S up to `mva`."""
    with np.errstate(divide="ignore"):
        nearest = np.maximum(1 / np.maximum(mva, 1e-30), -(at_place / z_pu).real)
        return np.asarray(1 / np.abs(at_place + z_pu * nearest))


def _solve(
    levels: Levels, reaches: list[PlantTransfers], ceiling_ka: Floats, z_pu: complex, bus: Ints, place: Ints
) -> Floats:
    """For each pair, the rating at which I''k first reaches the ceiling, from below."""
    found, size = np.empty(len(bus)), max(_MOST_ENTRIES // (8 + levels.converters), 1)
    for start in range(0, len(bus), size):
        own = slice(start, start + size)
        found[own] = _solve_some(levels, reaches, ceiling_ka[bus[own]], z_pu, bus[own], place[own])
    return found


def _solve_some(
    levels: Levels, reaches: list[PlantTransfers], ceiling_ka: Floats, z_pu: complex, bus: Ints, place: Ints
) -> Floats:
    ikss_ka, equal_mva = levels.with_machine(reaches, bus, place), abs(z_pu) / np.abs(reaches[0].at_place(bus, place))

    def rating_mva(part: Floats | float) -> Floats:
        return np.asarray(equal_mva * part / (1 - part))

    def too_large(part: Floats | float) -> Bools:
        return np.asarray(ikss_ka(np.asarray(z_pu / rating_mva(part))) > ceiling_ka)

    steps = np.linspace(0, _WHOLE, _STEPS + 1)
    beyond = np.array([too_large(step) for step in steps[1:]])
    low, high = steps[beyond.argmax(axis=0)], steps[beyond.argmax(axis=0) + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = np.where(too_large(middle), (low, middle), (middle, high))
    return np.where(beyond.any(axis=0), rating_mva(low), np.inf)
