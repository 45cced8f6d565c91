"""Reads CGMES 2.4.15 and 3.0 models, bus-branch or node-breaker, from the contents of their RDF/XML files."""

from collections.abc import Mapping

import numpy as np

from faultworks.formats.foreign.cgmes import branches, injections, machines, transformers
from faultworks.formats.foreign.cgmes.cuts import split_lines
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.rdf import is_cim, read_model
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.limits import INPUT_BYTES, Allowance

__all__ = ["read", "recognises"]


def recognises(files: Mapping[str, bytes]) -> bool:
    return any(map(is_cim, files.values()))


def read(files: Mapping[str, bytes], allowance: Allowance | None = None) -> Imported:
    with np.errstate(all="ignore"):
        model = read_model(files, allowance or Allowance(INPUT_BYTES))
        split_lines(model)
        grid = Draft(model)
        for module in (branches, transformers, machines, injections):
            module.convert(grid)
        return grid.finish()
