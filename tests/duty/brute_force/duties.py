"""The worst of all trials for each duty, by the formulas of IEC 60909-0 at 50 Hz.

The standard may treat a fault as one meshed whole, or add what each source feeds. The two differ, so a duty has two
values: `surely`, which it reaches by either, and `at_most`, which it exceeds by neither.
"""

from typing import NamedTuple

import numpy as np

from tests.duty.brute_force import elements
from tests.duty.brute_force.elements import DC_UP_TO_S, FREQUENCY, PEAK, POSITIVE
from tests.duty.brute_force.trials import FAULTS, Trials

ROOT_2 = np.sqrt(2)
NO_CURRENT_KA = 1e-3
_TIMES_S = [0.02, 0.05, 0.1, 0.25]
_MU = [(0.84, 0.26, 0.26), (0.71, 0.51, 0.30), (0.62, 0.72, 0.32), (0.56, 0.94, 0.38)]
_Q = [(1.03, 0.12), (0.79, 0.12), (0.57, 0.12), (0.26, 0.10)]


class Duty(NamedTuple):
    surely: float
    at_most: float
    where: str

    def times(self, factor):
        return Duty(self.surely * factor, self.at_most * factor, self.where)

    def squared(self):
        return Duty(self.surely**2, self.at_most**2, self.where)


def worst(duties):
    duties = list(duties)
    return max(duties)._replace(at_most=max(duty.at_most for duty in duties))


def _rx(current, network):
    return FREQUENCY[network] * np.clip(-current.real / np.where(current.imag == 0, -1e-30, current.imag), 0, 1e3)


def _between_times(values, time_s):
    weights = [np.interp(time_s, _TIMES_S, np.eye(4)[row]) for row in range(4)]
    return sum(weight * np.clip(value, 0, 1) for weight, value in zip(weights, values, strict=True) if weight)


class Greatest:
    """The greatest currents at a site. Each private method gives a lower and an upper value by trial and place."""

    def __init__(self, document, site):
        self.trials = trials = Trials(document, site, "max")
        self._ikss = {fault: trials.initial_ka(fault) for fault in FAULTS}
        self._into_fault, self._through = trials.by_source()
        # Converters count in `at_most` alone, each with its whole current in a line-to-earth fault.
        self._converters_ka = 3 * trials.ka * sum(row["sr_mva"] * row["isk_ir"] for row in trials.converters)

    def _duty(self, bounds_of):
        found = {fault: bounds_of(fault) for fault in FAULTS}
        return worst(Duty(low.max(), high.max(), self.trials.describe(low, f)) for f, (low, high) in found.items())

    def _scaled(self, network, factor_of):
        """By fault, I''k times a factor that depends on R/X."""

        def factors(currents):
            whole = np.maximum(np.abs(currents[POSITIVE].sum(axis=-1)), 1e-12)
            parts = factor_of(_rx(currents[network], network)) * np.abs(currents[POSITIVE])
            return [factor_of(_rx(currents[network].sum(axis=-1), network)), parts.sum(axis=-1) / whole]

        # An unbalanced fault takes the factor of the whole three-phase fault.
        own, whole = factors(self._through), factors(self._into_fault)
        # The site's share of a fault further away is sure only of the lesser of its own factor and the whole fault's.
        further = np.min(own + whole, axis=0)
        of_whole, of_own = (np.where(self.trials.at_site, np.min(each, axis=0), further) for each in (whole, own))
        unbalanced = of_whole, np.minimum(np.max(own + whole, axis=0), 1.1 * factor_of(0))
        balanced = of_own, np.max(own, axis=0)
        return {f: [self._ikss[f] * each for each in (balanced if f == "3ph" else unbalanced)] for f in FAULTS}

    def _peaks(self):
        return self._scaled(PEAK, lambda rx: ROOT_2 * (1.02 + 0.98 * np.exp(-3 * rx)))

    def _left(self, time_s):
        """μ·q: what is left of each source's current."""
        left = np.ones(self._through.shape[1:])
        for index, key in enumerate(self.trials.sources):
            row = self.trials.rows[key]
            loading = np.abs(self._into_fault[POSITIVE, ..., index]) / elements.rated_mva(key[0], row)
            mu = _between_times([a + b * np.exp(-c * loading) for a, b, c in _MU], time_s)
            left[..., index] = np.where(loading > 2, mu, 1)
            if key[0] == "motors":
                left[..., index] *= _between_times(
                    [a + b * np.log(row["pr_mw"] / row["pole_pairs"]) for a, b in _Q], time_s
                )
        return left

    def _decayed(self, fault, left):
        """An unbalanced fault does not decay."""
        ikss, parts = self._ikss[fault], self._through[POSITIVE] * self.trials.ka
        if fault != "3ph":
            return ikss, ikss + self._converters_ka
        return np.minimum(ikss, np.abs((left * parts).sum(axis=-1))), np.abs(parts).sum(axis=-1) + self._converters_ka

    def initial_ka(self):
        return self._duty(lambda fault: (self._ikss[fault], self._ikss[fault] + self._converters_ka))

    def peak_ka(self, weights=None):
        """`weights` is a factor by fault."""
        peaks, weights = self._peaks(), weights or dict.fromkeys(FAULTS, 1)
        return self._duty(
            lambda f: (weights[f] * peaks[f][0], weights[f] * (peaks[f][1] + ROOT_2 * self._converters_ka))
        )

    def breaking_ka(self, time_s):
        left = self._left(time_s)
        return self._duty(lambda fault: self._decayed(fault, left))

    def asymmetrical_ka(self, time_s, rated_fraction):
        """The least Isc that covers the a.c. and the d.c. part. `at_most` is infinite if zeros may be delayed."""
        network = next(network for limit_s, network in DC_UP_TO_S.items() if time_s < limit_s)
        direct, left = self._scaled(network, lambda rx: ROOT_2 * np.exp(-100 * np.pi * time_s * rx)), self._left(time_s)

        def bounds(fault):
            (ib_low, ib_high), (idc_low, idc_high) = self._decayed(fault, left), direct[fault]
            beyond_symmetrical = idc_low > 0.2 * ROOT_2 * ib_high
            # A smaller current to a fault further away is within the symmetrical tests up to 20 % of the whole rating.
            covered = np.where(self.trials.at_site, rated_fraction, max(rated_fraction, 0.2))
            low = np.maximum(ib_low, beyond_symmetrical * idc_low / (ROOT_2 * covered))
            delayed = (idc_high > ROOT_2 * ib_low) & (idc_high > NO_CURRENT_KA) & self.trials.at_site
            return low, np.where(delayed, np.inf, np.maximum(ib_high, idc_high / (ROOT_2 * rated_fraction)))

        duty = self._duty(bounds)
        return duty._replace(where=f"{duty.where}; parting at {time_s:.3f} s")

    def thermal_ka(self, tk_s):
        """Ith. The a.c. part never falls below what is left without the motors, nor rises above I''k."""
        peaks = self._peaks()
        steady = self._left(_TIMES_S[-1]) * [table != "motors" for table, _ in self.trials.sources]

        def bounds(fault):
            ikss = self._ikss[fault]
            kappa = np.clip(np.array(peaks[fault]) / np.maximum(ROOT_2 * ikss, 1e-12), 1.001, 1.999)
            decay = 100 * tk_s * np.log(kappa - 1)
            m_low, m_high = np.expm1(2 * decay) / decay
            low, high = self._decayed(fault, steady)
            return np.sqrt(m_low * ikss**2 + low**2), high * np.sqrt(m_high + 1)

        return self._duty(bounds)


def least_ka(document, site):
    """The least current that the site's device has to clear on its element: infinite if none flows.

    Also gives where that is, and whether the site ever supplies a fault at a bus beyond it.
    """
    trials = Trials(document, site, "min")
    # The impedance that the search gives to closed switches drives a trace of the fault's current round any loop.
    found, trace_ka = {}, np.maximum(NO_CURRENT_KA, 1e-5 * trials.volts * trials.ka / np.abs(trials.driving[POSITIVE]))
    for fault in FAULTS:
        current = trials.initial_ka(fault)
        found[fault] = np.where(trials.in_zone & (current > trace_ka), current, np.inf)
    supplies = np.isfinite(found["3ph"][:, : len(trials.node)]).any()
    if site.table == "lines" and trials.un_kv[site.bus] < 1:
        found["second fault"] = _second_fault_ka(trials)
    for row in trials.converters:
        node = trials.node[row["bus"]]
        island = ~trials.fed & (np.abs(trials.z[POSITIVE][:, node]) > 0.5 * np.abs(trials.driving[POSITIVE]))
        passes = np.abs(trials.share[POSITIVE] - trials.share[POSITIVE][:, [node]]) > 0.99
        current = row["sr_mva"] * row["isk_ir"] * trials.ka
        found[f"on {row['id']}"] = np.where(trials.in_zone & island & passes, current, np.inf)
    fault = min(found, key=lambda name: found[name].min())
    return found[fault].min(), trials.describe(found[fault], fault, np.argmin), supplies


def _second_fault_ka(trials):
    """Without an earthed neutral: earth faults in two phases, at the open end of this line and of an equal one."""
    row = trials.rows[trials.own]
    z1, z0 = elements.line_pu(row, trials.un_kv[trials.site.bus], "min")
    loop = np.resize((2 * z1 + z0) / 3 / row.get("parallel", 1), len(trials.names))[:, None]
    at_bus = (slice(None), [-1])
    current = np.sqrt(3) * trials.volts[at_bus] / np.abs(2 * trials.driving[POSITIVE][at_bus] + 2 * loop) * trials.ka
    open_end = np.char.startswith(trials.place_names, "the open end")
    return np.where(trials.in_zone & open_end & trials.fed & ~trials.earthed, current, np.inf)
