"""Adds partial currents over time (formula 51), and reads the summed curve.

A sum is given by a fault, a weight for each slot and a duration. Sums of one fault and duration should stand together:
they share one evaluation of the partial currents. `partials` is by fault, slot and field of `Shape`.
"""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.approximation import Shape
from faultworks.sparse.compiled import kernel

# A peak that stands no higher than this above the final current is none.
_LEAST_PEAK = 0.005

# Time is cut into panels that grow by this ratio. Simpson's rule then integrates i² to about 1e-4.
_GROWTH = 1.25
_EARLIEST = 1e-9

# Lines in series carry the same sum. A radial network has few distinct ones, and this many are remembered.
_REMEMBERED = 40


@dataclass(frozen=True)
class Sums:
    """What is read off the magnitude of each summed curve."""

    duration: Floats
    peak: Floats
    peak_time: Floats
    forward: Bools  # whether the sum is positive at its peak
    final: Floats
    rise_time: Floats  # to 63.2 % of the peak
    fall_time: Floats  # from the peak through 90 % of the way to the final current
    joule: Floats  # ∫i² dt
    spread: Floats  # the standard deviation of time, weighted by i²

    def where(self, kept: Bools) -> "Sums":
        return Sums(**{name: values[kept] for name, values in vars(self).items()})

    @property
    def peaked(self) -> Bools:
        return self.peak - self.final > _LEAST_PEAK * self.peak

    @property
    def thermal_current(self) -> Floats:
        return np.sqrt(self.joule / self.duration)

    @property
    def shape(self) -> Shape:
        """The standard approximation function (figure 22). The divisors 3 and 2 are fits to IEC TR 61660-3."""
        peaked = self.peaked
        return Shape(
            ip=self.peak,
            ik=np.where(peaked, self.final, self.peak),
            tp=np.where(peaked, self.peak_time, self.duration),
            tau1=np.where(peaked, self.peak_time / 3, self.rise_time),
            tau2=np.where(peaked, self.fall_time / 2, np.nan),
        )


def read_sums(partials: Floats, fault: Ints, weights: Floats, duration: Floats | float) -> Sums:
    durations = np.full(len(fault), duration, float)
    peak, peak_time, *rest = _read_all(partials, fault, np.ascontiguousarray(weights, float), durations)
    return Sums(durations, np.abs(peak), peak_time, peak >= 0, *rest)


def sample_sums(
    partials: Floats, fault: Ints, weights: Floats, duration: Floats | float
) -> tuple[Ints, Floats, Floats]:
    """The magnitude of each sum over time, as three columns: the sum's index, the time and the current."""
    return _sample_all(partials, fault, np.ascontiguousarray(weights, float), np.full(len(fault), duration, float))


@kernel
def _partial(shape: Floats, t: float) -> float:
    """`approximation`, for one instant."""
    ip, ik, tp, tau1, tau2 = shape[0], shape[1], shape[2], shape[3], shape[4]
    if t < tp:
        return float(ip * np.expm1(-t / tau1) / np.expm1(-tp / tau1))
    return float(ik + (ip - ik) * np.exp((tp - t) / tau2) if tau2 > 0 else ik)


@kernel
def _sum_at(shapes: Floats, weights: Floats, t: float) -> float:
    total = 0.0
    for slot in range(len(weights)):
        if weights[slot] != 0:
            total += weights[slot] * _partial(shapes[slot], t)
    return total


@kernel
def _tabulate(shapes: Floats, duration: float) -> tuple[Floats, Floats]:
    """Times, and each slot's current at them. Even times are panel edges, every peak among them; odd ones, middles."""
    fastest = duration
    for shape in shapes:
        for constant in shape[3:]:
            if 0 < constant < fastest:
                fastest = constant
    times, start = [0.0], 0.0
    while start < duration:
        end = min(max(start * _GROWTH, fastest / 4, _EARLIEST), duration)
        for shape in shapes:
            if start * (1 + 1e-9) < shape[2] < end:
                end = shape[2]
        times.append((start + end) / 2)
        times.append(end)
        start = end
    currents = np.empty((len(shapes), len(times)))
    for slot in range(len(shapes)):
        for index, t in enumerate(times):
            currents[slot, index] = _partial(shapes[slot], t)
    return np.array(times), currents


@kernel
def _magnitudes(currents: Floats, weights: Floats) -> Floats:
    total = np.zeros(currents.shape[1])
    for slot in range(len(weights)):
        if weights[slot] != 0:
            for index in range(len(total)):
                total[index] += weights[slot] * currents[slot, index]
    for index in range(len(total)):
        total[index] = abs(total[index])
    return total


@kernel
def _peak_time(shapes: Floats, weights: Floats, times: Floats, curve: Floats) -> float:
    """Mostly the peak is a corner, at one source's tp. Otherwise it lies beside the highest sample."""
    top = int(np.argmax(curve))
    low, t, high = times[max(top - 1, 0)], times[top], times[min(top + 1, len(times) - 1)]
    if abs(_sum_at(shapes, weights, t + 1e-4 * (high - t))) > curve[top]:
        low = t
    elif abs(_sum_at(shapes, weights, t + 1e-4 * (low - t))) > curve[top]:
        high = t
    else:
        return float(t)
    for _ in range(16):
        middle, step = (low + high) / 2, (high - low) / 100
        if abs(_sum_at(shapes, weights, middle + step)) > abs(_sum_at(shapes, weights, middle - step)):
            low = middle - step
        else:
            high = middle + step
    return float(low + high) / 2


@kernel
def _crossing(shapes: Floats, weights: Floats, times: Floats, curve: Floats, start: float, level: float) -> float:
    """The first time after `start` at which the magnitude passes `level`."""
    low, at_low = start, abs(_sum_at(shapes, weights, start)) - level
    for index in range(len(times)):
        high, at_high = times[index], curve[index] - level
        if high <= start:
            continue
        if at_low * at_high < 0:
            for _ in range(6):
                middle = (low + high) / 2
                at_middle = abs(_sum_at(shapes, weights, middle)) - level
                if at_low * at_middle > 0:
                    low, at_low = middle, at_middle
                else:
                    high, at_high = middle, at_middle
            return float(low + (high - low) * at_low / (at_low - at_high))
        if at_high == 0:
            return float(high)
        low, at_low = high, at_high
    return float(low)


@kernel
def _moments(times: Floats, curve: Floats) -> tuple[float, float]:
    area = first = second = 0.0
    for middle in range(1, len(times), 2):
        sixth = (times[middle + 1] - times[middle - 1]) / 6
        for index in range(middle - 1, middle + 2):
            part = (4 if index == middle else 1) * sixth * np.square(curve[index])
            area += part
            first += part * times[index]
            second += part * np.square(times[index])
    return area, np.sqrt(max(second / area - np.square(first / area), 0.0)) if area > 0 else 0.0


@kernel
def _sign_between(one: Floats, other: Floats) -> int:
    """1 for the same weights to rounding, -1 for opposite ones, otherwise 0."""
    same = opposite = True
    for slot in range(len(one)):
        same &= abs(one[slot] - other[slot]) < 1e-12
        opposite &= abs(one[slot] + other[slot]) < 1e-12
        if not (same or opposite):
            return 0
    return 1 if same else -1


@kernel
def _read_all(partials: Floats, fault: Ints, weights: Floats, durations: Floats) -> Floats:
    """By reading and sum: the signed peak, its time, and the fields of `Sums` from `final` on."""
    read = np.empty((7, len(fault)))
    times: Floats = np.empty(0)
    currents: Floats = np.empty((0, 0))
    distinct, count = np.empty(_REMEMBERED, np.int64), 0
    for row in range(len(fault)):
        shapes, weight = partials[fault[row]], weights[row]
        if row == 0 or fault[row] != fault[row - 1] or durations[row] != durations[row - 1]:
            times, currents = _tabulate(shapes, durations[row])
            count = 0
        sign = 0
        for earlier in distinct[:count]:
            sign = _sign_between(weight, weights[earlier])
            if sign:
                for reading in range(len(read)):
                    read[reading, row] = read[reading, earlier]
                read[0, row] *= sign
                break
        if sign:
            continue
        if count < _REMEMBERED:
            distinct[count] = row
            count += 1
        curve = _magnitudes(currents, weight)
        peak_time = _peak_time(shapes, weight, times, curve)
        signed, final = _sum_at(shapes, weight, peak_time), curve[-1]
        risen, fallen = (1 - np.exp(-1)) * abs(signed), final + 0.1 * (abs(signed) - final)
        read[0, row], read[1, row], read[2, row] = signed, peak_time, final
        read[3, row] = _crossing(shapes, weight, times, curve, 0.0, risen) if curve[0] < risen else 0.0
        read[4, row] = _crossing(shapes, weight, times, curve, peak_time, fallen) - peak_time
        read[5, row], read[6, row] = _moments(times, curve)
    return read


@kernel
def _sample_all(partials: Floats, fault: Ints, weights: Floats, durations: Floats) -> tuple[Ints, Floats, Floats]:
    rows, instants, values = [], [], []
    times: Floats = np.empty(0)
    currents: Floats = np.empty((0, 0))
    for row in range(len(fault)):
        if row == 0 or fault[row] != fault[row - 1] or durations[row] != durations[row - 1]:
            times, currents = _tabulate(partials[fault[row]], durations[row])
        for index, value in enumerate(_magnitudes(currents, weights[row])):
            rows.append(row)
            instants.append(times[index])
            values.append(value)
    return np.array(rows), np.array(instants), np.array(values)
