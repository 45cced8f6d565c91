"""Each element's own admittance matrix, per unit of 1 MVA and the nominal voltages, which the windings match.

A matrix is indexed by network, by filling of the gaps in the data, and twice by terminal.
"""

import zlib

import numpy as np

C_MAX = 1.1
# The networks. Those for the peak and the d.c. part have their reactances scaled by fc/f.
POSITIVE, ZERO, WITHOUT_MOTORS, PEAK = range(4)
DC_UP_TO_S = {0.05: 4, 0.1: 5, np.inf: 6}
FREQUENCY = np.array([1, 1, 1, 0.4, 0.15, 0.092, 0.055])
# Every gap at its low end, every gap at its high end, and then each gap at an end of its own.
FILLINGS = 6
# Where faults lie along one circuit of a line.
FRACTIONS = np.array([0.1, 0.25, 1 / 3, 0.5, 2 / 3, 0.75, 0.9])

TERMINALS = {
    "lines": ("from", "to"),
    "switches": ("from", "to"),
    "transformers": ("hv", "lv"),
    "transformers3": ("hv", "mv", "lv"),
}
SOURCES = ("feeders", "generators", "motors")
_SWITCH_PU = 1e-6j
_SERIES = np.array([[1, -1], [-1, 1]])


def buses_of(table, row):
    return [row[f"{end}_bus"] for end in TERMINALS[table]] if table in TERMINALS else [row["bus"]]


def filled(row, field, low, high, *, same_as=None):
    """By filling: the field as stated, or else an end of its range."""
    if field in row:
        return np.full(FILLINGS, row[field])
    bits = zlib.crc32(f"{row['id']} {same_as or field}".encode()) >> np.arange(FILLINGS - 2) & 1
    return np.where([0, 1, *bits], high, low)


def _impedances(z1, z0):
    """By network and filling."""
    z = np.ones((len(FREQUENCY), FILLINGS), complex) * z1
    z[ZERO] = z0
    return z.real + 1j * z.imag * FREQUENCY[:, None]


def _times(z, pattern):
    return pattern / z[..., None, None]


def line_pu(row, un_kv, case):
    """Z1 and Z0 of one circuit."""
    r, x = row["r_ohm_per_km"], row["x_ohm_per_km"]
    r0 = filled(row, "r0_ohm_per_km", r, 10 * r, same_as="z0")
    x0 = filled(row, "x0_ohm_per_km", x / 2, 10 * x, same_as="z0")
    hot = 1 + 0.004 * (row["end_temperature_c"] - 20) * (case == "min")
    return [(hot * r + 1j * x) * row["length_km"] / un_kv**2 for r, x in ((r, x), (r0, x0))]


def _line(row, un_kv, case, cut):
    """With `cut`, one circuit has a further terminal at each of the fractions."""
    z, circuits = _impedances(*line_pu(row, un_kv, case)), row.get("parallel", 1)
    if not cut:
        return _times(z, circuits * _SERIES)
    pattern = np.zeros((2 + len(FRACTIONS),) * 2)
    pattern[:2, :2] = (circuits - 1) * _SERIES
    chain = [0, *range(2, len(pattern)), 1]
    for start, end, length in zip(chain, chain[1:], np.diff([0, *FRACTIONS, 1]), strict=False):
        pattern[np.ix_([start, end], [start, end])] += _SERIES / length
    return _times(z, pattern)


def _winding_pair(row, tag, case):
    r = row[f"urr{tag}_percent"] / 100
    x = np.sqrt((row[f"uk{tag}_percent"] / 100) ** 2 - r**2)
    low, high = {"Yyn0": (3, 100), "Yzn11": (0.1, 3)}.get(row["vector_group"], (0.7, 3))
    x0 = x * filled(row, f"x0_x1{tag}", low, high, same_as="x0")
    correction = 0.95 * C_MAX / (1 + 0.6 * x) if case == "max" else 1
    return _impedances(r + 1j * x, r + 1j * x0) * correction / row[f"sr{tag}_mva"]


def _transformer(row, case):
    z, group = _winding_pair(row, "", case), row["vector_group"]
    y = _times(z, _SERIES)
    earthed = np.array(["N" in group, "n" in group])
    y[ZERO] *= np.outer(earthed, earthed)
    return y


def _transformer3(row, case):
    """YNyn0d5: in the zero sequence, the delta's leg of the star ends at earth."""
    ab, ac, bc = (_winding_pair(row, f"_{pair}", case) for pair in ("hv_mv", "hv_lv", "mv_lv"))
    legs = 2 / np.stack([ab + ac - bc, ab + bc - ac, ac + bc - ab], axis=-1)
    y = legs[..., None] * np.eye(3) - legs[..., None] * legs[..., None, :] / legs.sum(axis=-1)[..., None, None]
    y[ZERO] *= np.outer([1, 1, 0], [1, 1, 0])
    return y


def voltage_factor(un_kv, case):
    return C_MAX if case == "max" else np.where(un_kv < 1, 0.9, 1.0)


def _feeder(row, un_kv, case):
    rx = filled(row, "rx_max", 0.05 if case == "max" else 0.1, 0.1)
    z = voltage_factor(un_kv, case) / (np.sqrt(3) * un_kv * row[f"ikss_{case}_ka"]) * (rx + 1j) / np.hypot(rx, 1)
    y = 1 / _impedances(z, z * filled(row, "x0_x1", 0.4, 3))
    y[ZERO] *= row["earthed"]
    return y


def _generator(row, un_kv, case):
    x, base_ohm = row["xdss_pu"], un_kv**2 / row["sr_mva"]
    fictitious, least = (0.15 * x, x / 40) if un_kv < 1 else (0.07 * x, x / 150)
    r = filled(row, "r_ohm", base_ohm * (least if case == "max" else fictitious), base_ohm * fictitious) / base_ohm
    z = _impedances(r + 1j * x, r + 1j * filled(row, "x0_pu", 0.15 * x, x))
    z[PEAK] = fictitious + 1j * z[PEAK].imag
    correction = C_MAX / (1 + x * np.sqrt(1 - row["cos_phi"] ** 2)) if case == "max" else 1
    y = row["sr_mva"] / (correction * z)
    y[ZERO] *= row["earthed"]
    return y


def rated_mva(table, row):
    if table == "motors":
        return row["count"] * row["pr_mw"] / (row["cos_phi"] * row["efficiency_percent"] / 100)
    return row.get("sr_mva", np.inf)


def _motor(row, case):
    z = (row["rx"] + 1j) / np.hypot(row["rx"], 1) / (row["ilr_ir"] * rated_mva("motors", row))
    y = (case == "max") / _impedances(z, z)
    y[[ZERO, WITHOUT_MOTORS]] = 0
    return y


def admittance(table, row, un_kv, case, *, cut=False):
    """`un_kv` is that of its first bus."""
    if table == "lines":
        return _line(row, un_kv, case, cut)
    if table == "switches":
        return _times(_impedances(_SWITCH_PU, _SWITCH_PU), _SERIES)
    if table in TERMINALS:
        return (_transformer if table == "transformers" else _transformer3)(row, case)
    if table == "motors":
        return _motor(row, case)[..., None, None]
    return (_feeder if table == "feeders" else _generator)(row, un_kv, case)[..., None, None]
