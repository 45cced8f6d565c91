import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Tests run side by side.

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.support.stores"]

# Tests start their own servers; the developer's settings must not reach them.
for name in [name for name in os.environ if name.startswith("FAULTWORKS_")]:
    del os.environ[name]

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")
