import re

from tests.support import ROOT


def test_the_manuals_example_runs():
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/quantizers.md").read_text("utf-8"), re.DOTALL
    )
    names = {}
    exec(example, names)
    assert names["model"].vectors_seen == 5000
