"""A damaged RAW, SEQ or DGS file gives a study or a refusal, never another exception; a huge one meets the limits."""

import re
from contextlib import suppress

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultworks import InvalidStudyError
from faultworks.formats import parse_study
from faultworks.formats.text import limits
from tests.formats.foreign.iec_network_files import dgs, psse

MODELS = [psse(33), psse(35, 3, 3, 2, 2), dgs().files(), dgs().files("7.0", ",")]
ODD = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"2",
    b"3",
    b"99",
    b"1e29",
    b"1e-29",
    b"1e999",
    b"nan",
    b"x",
    b"'",
    b'"',
    b"Q",
    b"\xff\x00",
]


@settings(max_examples=300)
@given(st.sampled_from(MODELS), st.randoms(use_true_random=True))
def test_damage(model, random):
    files = dict(model)
    for _ in range(random.randint(1, 4)):
        name = random.choice(list(files))
        data = files[name]
        start, end = random.choice([match.span() for match in re.finditer(rb"[^,;\s]+", data)] or [(0, 0)])
        end = random.choice([end] * 8 + [end + random.randrange(200), len(data)])
        files[name] = data[:start] + random.choice(ODD) + data[end:]
    try:
        study = parse_study(files, options={"typical_values": {"estimates": random.random() < 0.5}})
    except InvalidStudyError as error:
        assert error.problems and all(problem.message for problem in error.problems)
        orjson.dumps(error.as_dict())
    else:
        assert orjson.loads(orjson.dumps(study.document)) == study.document


@settings(max_examples=100)
@given(
    st.dictionaries(
        st.sampled_from(["bus", "generator", "acline", "transformer", "caseid"]),
        st.recursive(
            st.none() | st.integers(-2, 3) | st.sampled_from(["ibus", "baskv", "x"]),
            lambda inner: st.lists(inner, max_size=3) | st.fixed_dictionaries({"fields": inner, "data": inner}),
        ),
    )
)
def test_rawx_of_any_shape(tables):
    network = {"caseid": {"fields": ["rev"], "data": [35]}, "bus": {"fields": ["ibus", "baskv"], "data": [[1, 20]]}}
    with suppress(InvalidStudyError):
        assert len(parse_study({"c.rawx": orjson.dumps({"network": network | tables})})["buses"])


@pytest.mark.parametrize("model", MODELS[::2])
@pytest.mark.parametrize(("limit", "words"), [("ROWS", "limit of 9 rows"), ("VALUES", "limit of 9 values")])
def test_the_limits_hold(model, limit, words, monkeypatch):
    monkeypatch.setattr(limits, limit, 9)
    with pytest.raises(InvalidStudyError, match=words):
        parse_study(model)
