import os
import signal

from hypothesis import HealthCheck, settings

# The same examples on every run, and no deadlines: a first call may have to compile a kernel.
settings.register_profile(
    "quick", derandomize=True, max_examples=50, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")

# A shell ignores SIGINT in its background jobs, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# A developer's own settings must not point the tests at a real cluster.
for name in [name for name in os.environ if name.startswith("DRIFTBOOK_")]:
    del os.environ[name]
