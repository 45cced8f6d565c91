"""The `impedances` table: each element's impedance before and after correction."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit import zero_sequence
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.corrections import unit_column
from faultworks.ac.circuit.positive_sequence import source_impedance, sources_in
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.arrays import Bools, Complexes, Floats, Ints, Texts, coded, result_table
from faultworks.model import Table
from faultworks.model.topics.branches import PAIRS

BASE_MVA = 100


class _Block(NamedTuple):
    """Rows that share the first four values. The arrays are by element."""

    element_table: str
    pair: str | None
    sequence: str
    inside_unit: bool
    element: Texts
    asset_id: Texts
    un_kv: Floats
    z_ohm: Complexes
    factor: Texts
    factor_value: Floats


def impedance_table(circuit: Circuit, scenario: str) -> pa.Table:
    """Ohms are referred to the element's first bus, or its high-voltage one; per-unit values to that bus's Un."""
    blocks = list(_blocks(circuit))
    block = np.repeat(np.arange(len(blocks)), [len(own.element) for own in blocks])  # By row of the table.
    un_kv = np.concatenate([own.un_kv for own in blocks])
    z_ohm = np.concatenate([own.z_ohm for own in blocks])
    k = np.concatenate([own.factor_value for own in blocks])
    corrected = k * z_ohm
    per_mva = corrected / un_kv**2
    return result_table(
        {
            "scenario": scenario,
            "case": circuit.case,
            "element_table": coded([own.element_table for own in blocks], block),
            "element": np.concatenate([own.element for own in blocks]),
            "pair": coded([own.pair for own in blocks], block),
            "sequence": coded([own.sequence for own in blocks], block),
            "inside_unit": np.array([own.inside_unit for own in blocks])[block],
            "un_kv": un_kv,
            "r_ohm": z_ohm.real,
            "x_ohm": z_ohm.imag,
            "factor": np.concatenate([own.factor for own in blocks]) if circuit.corrections.applied else None,
            "factor_value": k,
            "r_corrected_ohm": corrected.real,
            "x_corrected_ohm": corrected.imag,
            "r_pu": BASE_MVA * per_mva.real,
            "x_pu": BASE_MVA * per_mva.imag,
            "r_percent_per_mva": 100 * per_mva.real,
            "x_percent_per_mva": 100 * per_mva.imag,
            "asset_id": np.concatenate([own.asset_id for own in blocks]),
        }
    )


def _blocks(circuit: Circuit) -> Iterator[_Block]:
    for table, pair, sequence, z_ohm in _uncorrected(circuit):
        bus = next(table.link(field) for field in ("bus", "from_bus", "hv_bus") if field in table.links)
        un_kv = circuit.study["buses"]["un_kv"][bus]
        for applies, inside, names, k in _factors(circuit, table, pair):
            rows = applies & table["in_service"] & ~np.isnan(z_ohm)
            by_element = (table.ids, table["asset_id"], un_kv, z_ohm, names, k)
            yield _Block(table.name, pair, sequence, inside, *(values[rows] for values in by_element))


def _uncorrected(circuit: Circuit) -> Iterator[tuple[Table, str | None, str, Complexes]]:
    study, case, faults = circuit.study, circuit.case, set(circuit.sweep["faults"])
    lines, reactors, generators = study["lines"], study["reactors"], study["generators"]
    pairs = [(study["transformers"], None, ""), *((study["transformers3"], pair, f"_{pair}") for pair in PAIRS)]
    yield lines, None, "positive", impedances.line_impedance(lines, case)
    yield reactors, None, "positive", reactors["r_ohm"] + 1j * reactors["x_ohm"]
    for table, pair, tag in pairs:
        yield table, pair, "positive", impedances.transformer_impedance(table, tag)
    for name in sources_in(case):
        yield study[name], None, "positive", source_impedance(study, name, case, circuit.c)
    if faults != {"3ph"}:
        x2_ohm = impedances.given_or(generators["x2_pu"], generators["xdss_pu"]) * impedances.generator_base_ohm(
            generators
        )
        r2_ohm = impedances.given_or(generators["r2_ohm"], impedances.generator_impedance(generators).real)
        yield generators, None, "negative", r2_ohm + 1j * x2_ohm
    if faults.intersection(EARTH_FAULTS):
        yield lines, None, "zero", impedances.line_impedance(lines, case, "0")
        yield reactors, None, "zero", zero_sequence.reactor_zero_impedance(reactors)
        for table, pair, tag in pairs:
            yield table, pair, "zero", zero_sequence.transformer_zero_impedance(table, tag)
        for name in zero_sequence.EARTHING_SOURCES:
            z_ohm = zero_sequence.source_zero_impedance(study, name, case, circuit.c)
            yield study[name], None, "zero", np.where(study[name].columns.get("earthed", True), z_ohm, np.nan)


def _factors(circuit: Circuit, table: Table, pair: str | None) -> Iterator[tuple[Bools, bool, Texts, Floats]]:
    """Rows, whether the factor is for faults inside the row's unit, its name and its value."""
    corrections, every = circuit.corrections, np.ones(len(table), bool)
    if table.name in ("generators", "transformers", "transformers3"):
        own, kind = "KG" if table.name == "generators" else "KT", _unit_kinds(circuit)[table.name]
        names = np.array([own, "KS", "KSO"], object)[kind]
        names[~table.columns.get("corrected", every) & (kind == 0)] = None
        of_pair = corrections.pairs[PAIRS.index(pair)] if pair else 1
        yield every, False, names, getattr(corrections, table.name) * of_pair
        if corrections.applied:
            names = np.array([None, f"{own},S", f"{own},SO"], object)[kind]
            yield kind > 0, True, names, getattr(corrections, f"inner_{table.name}")
    else:
        yield every, False, np.full(len(table), None), np.ones(len(table))


def _unit_kinds(circuit: Circuit) -> dict[str, Ints]:
    """By table and row: 0 outside a power station unit, 1 in one with an on-load tap changer, 2 in one without."""
    study, stations, count = circuit.study, circuit.stations, len(circuit.study["transformers"])
    generators = np.zeros(len(study["generators"]), np.int64)
    transformers = np.zeros(count + len(study["transformers3"]), np.int64)
    transformers[stations.transformer] = 2 - unit_column(study, stations, "oltc")
    generators[stations.generator] = transformers[stations.transformer][stations.unit]
    return {"generators": generators, "transformers": transformers[:count], "transformers3": transformers[count:]}
