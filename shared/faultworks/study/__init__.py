"""Plans a study as units, runs one unit, and merges their results. Workers and `run_study` call the same three."""

from faultworks.study.pipeline import gather, merge, plan, run_unit
from faultworks.study.running import run_study
from faultworks.study.units import Results, Unit

__all__ = ["Results", "Unit", "gather", "merge", "plan", "run_study", "run_unit"]
