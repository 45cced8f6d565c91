"""How the results were reached, and on what assumptions."""

import pyarrow as pa

from faultworks.model import Study, declaration
from faultworks.model.topics.remedies import wants_remedies
from faultworks.model.topics.sweep import named_edition
from faultworks.report.column_labels import label
from faultworks.report.content.blocks import Block, Column, Heading, say
from faultworks.report.content.tables import cell, fitted, grids
from faultworks.report.inputs import as_text
from faultworks.report.names import Names
from faultworks.report.prose import in_words, sentence
from faultworks.report.scope import CONDUCTORS
from faultworks.report.text import plain
from faultworks.report.value_words import shown
from faultworks.study import Results

_MOST_WARNINGS = 100


def standards(study: Study) -> str:
    used = {
        f"IEC 60909-0:{study.settings['sweep']['edition']}": len(study["buses"]),
        "IEC 60255-151": len(study["protection"]),
        "IEC 60865-1": any(len(study[table]) for table in CONDUCTORS),
        "IEC 61660-1": len(study["dc_network.buses"]),
        "IEC 61660-2": len(study["dc_busbars"]),
        "IEEE 1584-2018": len(study["arc_flash"]),
        "NFPA 70E": len(study["dc_arc_flash"]),
    }
    return ", ".join(name for name, applies in used.items() if applies)


def method_section(study: Study) -> list[Block]:
    blocks: list[Block] = [Heading("Method", 1)]
    if len(study["buses"]):
        blocks += [Heading("A.c. short-circuit currents", 3), *_ac_method(study)]
    if study.settings["sweep"]["superposition"]:
        blocks.append(say("The tables of the superposition method, for comparison, start from a load flow instead."))
    if len(study["devices"]) or len(study["dc_devices"]):
        blocks += [
            Heading("Devices", 3),
            say(
                "Each rating is compared with the duty at the device's place. A device in the bay of a branch or "
                "source takes the current through it; any other takes its bus's total. Utilisation is duty over "
                "rating; for disconnection it is the operating current over the least fault current. A check without "
                "a rating or a current is reported as not assessed."
            ),
            say(
                "Faults are tried on both sides of a device, along its line, and with the far end already open. Where "
                "an input is missing, a check passes only if it holds at the bad end of that input's range. If the "
                "verdict turns on that input, the check is referred for review and names it."
            ),
        ]
    if any(len(study[table]) for table in CONDUCTORS):
        blocks += [
            Heading("Busbars and bare conductors", 3),
            say(
                "Forces, stresses and heating follow IEC 60865-1. Rigid conductors are judged by their bending stress "
                "and the load on their supports, flexible spans by their tensile forces and the clearance left as they "
                "swing. Heating is adiabatic. Wind and ice are not included."
            ),
        ]
    if len(study["dc_network.buses"]):
        blocks += [
            Heading("D.c. auxiliary network", 3),
            say(
                "Currents follow IEC 61660-1. Each source's current is calculated alone, corrected by $σ$ for the "
                "lines that it shares with others, and summed over time. The sum is described by the standard "
                "approximation function, with $i_p$, $I_k$, $t_p$, $τ_1$ and $τ_2$."
            ),
        ]
    limits = (
        "Faultworks is not certified as conforming to these standards. Its manual says, for each method, which "
        "published example it reproduces or that none checks it. The results hold for the input listed at the end of "
        "this report, and need the review of a qualified engineer."
    )
    return [*blocks, Heading("Standing of the results", 3), say(limits), *_settings(study)]


def _ac_method(study: Study) -> list[Block]:
    sweep = study.settings["sweep"]
    corrections = (
        "Transformers, generators and power station units take the impedance correction factors"
        + (" for maximum currents." if sweep["edition"] == "2016" else ".")
        if sweep["corrections"]
        else "In a departure from the standard, every impedance correction factor is set to 1."
    )
    meshed = (
        f"the {named} edition" if (named := named_edition(study)) else "the 2001 or 2016 edition, whichever is safer"
    )
    timed = {
        "ip": f"The peak current $i_p$ in meshes uses method {sweep['kappa_method']}.",
        "ib": f"The breaking current $I_b$ is taken at $t_min$ = {sweep['tmin_s']:g}\u00a0s. "
        f"In meshes, the formulas for $I_b$ and $I_k$ are those of {meshed}.",
        "ith": f"The thermal equivalent current $I_th$ is taken over $T_k$ = {sweep['tk_s']:g}\u00a0s.",
    }
    return [
        say(
            f"Currents follow IEC 60909-0, edition {sweep['edition']}: an equivalent voltage source $c$·$U_n$/√3 at "
            "the fault is the only driving voltage, and the network is solved in symmetrical components. "
            f"{'Full converters add their currents as current sources. ' if len(study['converters']) else ''}"
            f"{corrections} Minimum currents take $c_min$ and lines at their end temperature, and leave out motors. "
            "For an unbalanced fault, $I″_k$ is the largest line current. "
            + " ".join(words for quantity, words in timed.items() if quantity in sweep["quantities"])
        )
    ]


def _settings(study: Study) -> list[Block]:
    absent = {"network", "sweep"} if not len(study["buses"]) else set()
    absent |= {"report"} if wants_remedies(study) else {"report", "remedies"}
    absent |= {"protection_rules"} if not len(study["protection"]) else set()
    absent |= {"dc_network", "dc_sweep"} if not len(study["dc_network.buses"]) else set()
    rows = []
    for section, settings in study.settings.items():
        given = study.document.get(section) or {}
        for name, value in settings.items():
            if section not in absent and value is not None and (value or name in given):
                field = declaration.sections()[section][name]
                written = as_text(value) if isinstance(value, list) else shown(name, value, exact=True)
                written = " ".join(filter(None, [written, label(name).unit, "" if name in given else "(default)"]))
                rows.append(
                    [cell("", text) for text in (f"{section}.{name}", in_words(field.metadata["description"]), written)]
                )
    columns = [Column(plain(head)) for head in ("Setting", "Meaning", "Value")]
    return [fitted("Settings of this study", columns, rows)] if rows else []


def warnings_section(results: Results, names: Names) -> list[Block]:
    heading = Heading("Assumptions and warnings", 1)
    if not results.warnings:
        return [
            heading,
            say("The calculation raised no warning. Fields that the input leaves empty took their defaults."),
        ]
    listed = results.warnings[:_MOST_WARNINGS]
    messages = [sentence(names.in_prose(notice.message, notice.ids)) for notice in listed]
    table = pa.table({"no.": range(1, len(listed) + 1), "message": messages})
    note = "The workbook's sheet Warnings names every item concerned."
    if len(results.warnings) > len(listed):
        note = f"The first {len(listed)} of {len(results.warnings):,}. {note}"
    return [heading, *grids("What was assumed, and what calls for care", table, (), note=note)]
