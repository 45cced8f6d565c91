"""Reads the JSON files of pandapower 2 and 3 as plain data: no class that a file names is imported or made."""

from typing import Any

import numpy as np

from faultworks.formats.foreign.imported import Imported
from faultworks.formats.foreign.pandapower import branches, others, sources, transformers
from faultworks.formats.foreign.pandapower.net import Net, recognises
from faultworks.formats.text.limits import INPUT_BYTES, Allowance

__all__ = ["read", "recognises"]


def read(parsed_json: Any, allowance: Allowance | None = None) -> Imported:
    net = Net(parsed_json, allowance or Allowance(INPUT_BYTES))
    with np.errstate(all="ignore"):
        for module in (branches, transformers, sources, others):
            module.convert(net)
    return net.finish()
