"""Compiles the kernels into numba's cache, so that a worker's first large study only has to load them.

The keeper runs this once, as a process of low priority. Meanwhile, small studies run uncompiled.
"""

import os


def main() -> None:
    os.nice(10)
    import faultworks
    from faultworks.examples import EXAMPLES
    from faultworks.sparse.compiled import use_compiled
    from faultworks_jobs.logs import configure_logging
    from faultworks_jobs.settings import Settings

    configure_logging(Settings.from_environment())
    use_compiled()
    for example in EXAMPLES.values():
        faultworks.run_study(faultworks.read_study(example.path))


if __name__ == "__main__":
    main()
