"""What a study covered, and what it left out, in sentences."""

from faultworks.model import Study
from faultworks.model.topics.contingencies import has_contingencies
from faultworks.model.topics.sweep import FAULTS
from faultworks.report.prose import listed
from faultworks.report.value_words import word
from faultworks.report.verdicts import counted

CONDUCTORS = ("rigid_busbars", "flexible_spans", "bare_conductors")


def scope(study: Study) -> str:
    sweep, sentences = study.settings["sweep"], []
    if count := len(study["buses"]):
        chosen = f"{len(set(sweep['buses'])):,} of them" if sweep["buses"] is not None else "each"
        states = f" and in {counted(len(study.scenarios), 'scenario')}" if study.scenarios else ""
        sentences.append(
            f"The a.c. network has {counted(count, 'bus', 'buses')}. {_listed(sweep['cases']).capitalize()} currents "
            f"of {_listed(sweep['faults'])} faults were calculated at {chosen}, in the base network{states}."
        )
    if has_contingencies(study):
        everywhere = study.scenarios and study.settings["contingencies"]["in_scenarios"]
        also = ", in the base network and in each scenario" if everywhere else ""
        sentences.append(f"The listed outages and closures were applied in turn{also}.")
    if count := len(study["dc_network.buses"]):
        un_v = study.settings["dc_network"]["un_v"]
        sentences.append(f"The {un_v:g} V d.c. network has {counted(count, 'bus', 'buses')}.")
    return " ".join(sentences) or "The study has no network: the currents are those stated for each item."


def faults_left_out(study: Study) -> str | None:
    left_out = [fault for fault in FAULTS if fault not in study.settings["sweep"]["duty_faults"]]
    if not (left_out and any(len(study[table]) for table in ("devices", *CONDUCTORS))):
        return None
    return (
        f"The study's settings leave {_listed(left_out)} faults out of the checks of equipment. "
        "What passes here may fail in such a fault."
    )


def _listed(codes: list[str]) -> str:
    return listed([word(code) for code in codes])
