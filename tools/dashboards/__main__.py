"""`python -m tools.dashboards` writes deploy/grafana/dashboards."""

from tools.dashboards import FOLDER, files

for name, text in files().items():
    (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
