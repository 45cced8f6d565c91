"""The study: its declaration, its checks, and the frozen columns that calculations read."""

from faultworks.model.build import build_study, restore_study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.study import BASE, Study
from faultworks.model.table import Table

__all__ = ["BASE", "Study", "Table", "build_study", "restore_study", "with_estimates_at", "with_slips_undone"]
