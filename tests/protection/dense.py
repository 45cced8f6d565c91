"""Faults in a network of one voltage, by dense matrices, followed through relays with one stage each.

It shares nothing with the protection code. Every impedance has the same angle, and Z0 is Z1.
"""

from typing import NamedTuple

import numpy as np

from tests.protection.plants import si_s


def currents_a(document, faulted, fraction, opened):
    """Through each breaker, in a three-phase fault that far along a line: positive into its line."""
    network = document["network"]
    number = {bus["id"]: n for n, bus in enumerate(network["buses"])}
    volts, fault = 1000 * network["buses"][0]["un_kv"] / 3**0.5, len(number)
    dead = {(own["element"], own["bus"]) for own in document["devices"] if own["id"] in opened}
    matrix, fed, pieces = 1e-12 * np.eye(fault + 1), np.zeros(fault + 1), {}
    for feeder in network["feeders"]:
        matrix[number[feeder["bus"]], number[feeder["bus"]]] += 1000 * feeder["ikss_max_ka"] / volts
        fed[number[feeder["bus"]]] += 1000 * feeder["ikss_max_ka"]
    for line in network["lines"]:
        name, ends = line["id"], (line["from_bus"], line["to_bus"])
        for end, other, part in zip(ends, ends[::-1], (fraction, 1 - fraction), strict=True):
            if (name, end) not in dead and (name == faulted or (name, other) not in dead):
                first, second = number[end], fault if name == faulted else number[other]
                siemens = 1 / (line["x_ohm_per_km"] * (part if name == faulted else 1))
                matrix[first, first] += siemens
                matrix[first, second] -= siemens
                pieces[name, end] = first, second, siemens
    voltage = np.append(np.linalg.solve(matrix[:-1, :-1], fed[:-1]), 0)
    through = (pieces.get((own["element"], own["bus"]), (0, 0, 0)) for own in document["devices"])
    return np.array([(voltage[first] - voltage[second]) * siemens for first, second, siemens in through])


def relay_s(stage, current_a):
    current_a = current_a if stage.get("direction") == "forward" else abs(current_a)
    if stage["curve"] == "definite":
        return stage["delay_s"] if current_a >= stage["pickup_a"] else np.inf
    sure = current_a >= 1.1 * stage["pickup_a"]
    return si_s(min(current_a, 20 * stage["pickup_a"]), stage["pickup_a"], stage["tms"]) if sure else np.inf


class Trial(NamedTuple):
    """A factor is the greater of that at which the relay trips, and that just before any other line is opened."""

    own_factor: float
    backup_factor: float  # of the relay that ends the stuck breaker's current; 0 if none does
    heat_a2s: float  # in the stuck breaker


def with_stuck_breaker(document, stuck, fraction):
    """For a fault on the line of this breaker, which stays closed. None if the line's other breaker is enough.

    A breaker and its stage have the same place in their tables.
    """
    devices, stages = document["devices"], document["protection"]
    faulted, pickups_a = devices[stuck]["element"], np.array([own["pickup_a"] for own in stages])
    looks_forward = np.array([own.get("direction") == "forward" for own in stages])
    progress, at_trip, opens_s = np.zeros(len(devices)), np.zeros(len(devices)), np.full(len(devices), np.inf)
    now_s, heat_a2s, opened, before_backup, last = 0, 0, [], None, None
    while True:
        flowing = currents_a(document, faulted, fraction, [devices[own]["id"] for own in opened])
        factors = np.where(looks_forward, np.maximum(flowing, 0), abs(flowing)) / pickups_a
        if abs(flowing[stuck]) < 1e-3:
            return None if last is None else Trial(*np.maximum(at_trip, before_backup)[[stuck, last]], heat_a2s)
        times_s = np.array([relay_s(*pair) for pair in zip(stages, flowing, strict=True)])
        trips_s = np.where(np.isinf(opens_s), now_s + np.maximum(1 - progress, 1e-12) * times_s, np.inf)
        would_open_s = np.minimum(opens_s, trips_s + [own["break_time_s"] for own in devices])
        candidates_s = would_open_s.copy()
        candidates_s[[stuck, *opened]] = np.inf
        end_s = candidates_s.min()
        tripped = np.isfinite(trips_s) & (trips_s <= end_s)
        opens_s[tripped], at_trip[tripped] = would_open_s[tripped], factors[tripped]
        if last is None:
            before_backup = factors
        if np.isinf(end_s):
            return Trial(max(at_trip[stuck], before_backup[stuck]), 0, np.inf)
        heat_a2s += flowing[stuck] ** 2 * (end_s - now_s)
        progress, now_s = np.where(np.isinf(times_s), 0, progress + (end_s - now_s) / times_s), end_s
        opened.append(int(candidates_s.argmin()))
        if devices[opened[-1]]["element"] != faulted:
            last = opened[-1]
