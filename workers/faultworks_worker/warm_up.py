"""Compiles the kernels into numba's cache, so that a worker's first large study only has to load them.

The keeper runs this once, as a process of low priority. Meanwhile, small studies run uncompiled.
"""

import os


def main() -> None:
    os.nice(10)
    import faultworks
    from faultworks.duty import outages
    from faultworks.examples import EXAMPLES
    from faultworks.sparse.compiled import use_compiled
    from faultworks_jobs.logs import configure_logging
    from faultworks_jobs.settings import Settings

    configure_logging(Settings("", os.environ))  # It needs no server, and also runs while an image is built.
    use_compiled()
    outages.FEW_PAIRS = 0  # The examples are too small to be screened, as large studies are.
    for example in EXAMPLES.values():
        faultworks.run_study(faultworks.read_study(example.path))


if __name__ == "__main__":
    main()
