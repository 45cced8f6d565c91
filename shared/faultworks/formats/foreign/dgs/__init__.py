"""Reads PowerFactory's DGS files, versions 5 to 7, in ASCII."""

from faultworks.formats.foreign.dgs import branches, sources, transformers
from faultworks.formats.foreign.dgs.grid import Grid
from faultworks.formats.foreign.dgs.tables import read_tables
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.limits import Allowance

__all__ = ["read"]


def read(name: str, text: str, allowance: Allowance) -> Imported:
    grid = Grid(name, read_tables(name, text, allowance))
    branches.convert(grid)
    sources.convert(grid, transformers.convert(grid))
    return grid.finish()
