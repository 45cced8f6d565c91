"""Whatever is done to a file, a reader gives a study or a clean refusal."""

import json

import orjson
from hypothesis import given, settings
from hypothesis import strategies as st

from faultworks import InvalidStudyError
from faultworks.formats.foreign import cgmes, pandapower
from tests.formats.foreign.cim_files import crowded, rdf
from tests.formats.foreign.outcomes import study
from tests.formats.foreign.pandapower_files import saved, wrapped

EXAMPLES = 60
ODD = st.sampled_from(
    [None, 0, -1, 1, 2.5, 1e308, -1e-320, 10**400, True, "", "x", "nan", "inf", "\ud800", "t3", "YNyn"]
)
ANY_JSON = st.recursive(ODD, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner))
NETS = st.sampled_from(["switching", "windings", "machines", "wind", "load_flow"])


def outcome(reader, source):
    """What the service would answer: it must be JSON, and say something."""
    try:
        imported = reader.read(source)
        try:
            checked = study(imported)
        except InvalidStudyError as error:
            raise InvalidStudyError.listing(list(map(imported.locate, error.problems))) from None
    except InvalidStudyError as error:
        assert all(problem["message"] for problem in orjson.loads(orjson.dumps(error.as_dict()))["error"]["problems"])
    else:
        assert orjson.loads(orjson.dumps(checked.document)) == checked.document
        assert orjson.dumps([notice.as_dict() for notice in checked.notices])


def pick(data, items):
    return data.draw(st.sampled_from(list(items)))


@settings(max_examples=EXAMPLES)
@given(NETS, st.data())
def test_pandapower_cells(name, data):
    parts = saved(name)["_object"]
    for _ in range(4):
        table = parts[pick(data, (key for key, part in parts.items() if isinstance(part, dict)))]
        content = json.loads(table["_object"])
        cells = pick(data, [*content["data"], content["index"], content["columns"]])
        cells[pick(data, range(len(cells)))] = data.draw(ODD | ANY_JSON)
        table["_object"] = json.dumps(content)
    outcome(pandapower, wrapped(parts))


@settings(max_examples=EXAMPLES)
@given(NETS, st.data(), ANY_JSON)
def test_pandapower_parts(name, data, value):
    parts = saved(name)["_object"]
    shapes = [value, {"_class": "DataFrame", "_object": value}, {"_class": "DataFrame", "_object": {"features": value}}]
    parts[pick(data, [*parts, "\ud800"])] = pick(data, shapes)
    outcome(pandapower, wrapped(parts))


@settings(max_examples=EXAMPLES)
@given(st.booleans(), st.data())
def test_cim_objects(node_breaker, data):
    cim = crowded(node_breaker=node_breaker)
    keys, classes = list(cim.objects), sorted({entry[0] for entry in cim.objects.values()})
    for _ in range(data.draw(st.integers(1, 3))):
        key = pick(data, cim.objects)
        match pick(data, ["value", "value", "reference", "class", "delete"]):
            case "value":
                cim[key][pick(data, cim[key])] = data.draw(ODD.filter(lambda value: value != "\ud800"))
            case "reference":
                cim[key][pick(data, cim[key])] = pick(data, keys)
            case "class":
                cim.objects[key] = (pick(data, classes), *cim.objects[key][1:])
            case "delete":
                del cim.objects[key]
    outcome(cgmes, cim.files())


@settings(max_examples=EXAMPLES)
@given(st.data(), st.binary(max_size=20))
def test_cim_bytes(data, noise):
    files = crowded().files()
    name = pick(data, files)
    start = data.draw(st.integers(0, len(files[name])))
    files[name] = files[name][:start] + noise + files[name][start + data.draw(st.integers(0, 300)) :]
    outcome(cgmes, files | {"noise.xml": pick(data, [noise, rdf("")])})


def test_the_undamaged_models_are_studies():
    for node_breaker in (False, True):
        assert len(study(cgmes.read(crowded(node_breaker=node_breaker).files()))["transformers3"]) == 1
