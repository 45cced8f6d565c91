"""A device that names its element, but not that element's table."""

from faultworks.catalog.elements import infer_element_tables


def test_a_dc_device_finds_its_element_in_the_dc_network_alone():
    devices = [{"id": "Q1", "element": "X"}, {"id": "Q2", "element": "L"}]
    document = {"network": {"lines": [{"id": "L"}]}, "dc_network": {"rectifiers": [{"id": "X"}]}, "dc_devices": devices}
    infer_element_tables(document)
    assert [device.get("element_table") for device in devices] == ["rectifiers", None]
