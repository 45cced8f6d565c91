import pytest

from tests.support import cases


@pytest.mark.parametrize("name", cases.names("ac-*", "field-*", "model-*", "peer-*", "earth-*", "verdict-earth-pot*"))
def test_reference_case(name):
    cases.check_case(name)
