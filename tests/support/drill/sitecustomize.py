"""With this folder on PYTHONPATH, a process finds the drill in the product's lists of kinds, artefacts and chores."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path


def _drill(package):
    return import_module(f"{package.__name__}.drill")


_ADDITIONS = {
    "faultworks.study.kinds": lambda package: setattr(package, "KINDS", {"drill": bool} | package.KINDS),
    "faultworks_worker.artefacts": lambda package: package.ARTEFACTS.update(drill=_drill(package).derive),
    "faultworks_worker.chores": lambda package: package.CHORES.update(drill=_drill(package).CHORE),
}


class _Extender(SourceFileLoader):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if name not in _ADDITIONS:
            return None
        spec = PathFinder.find_spec(name, path)
        spec.submodule_search_locations.append(str(Path(__file__).with_name(name.rpartition(".")[2])))
        spec.loader = cls(name, spec.origin)
        return spec

    def exec_module(self, module):
        super().exec_module(module)
        _ADDITIONS[module.__name__](module)


sys.meta_path.insert(0, _Extender)
