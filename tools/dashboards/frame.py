"""What both dashboards have around their panels: variables, annotations and links."""

from itertools import count

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.models import dashboard as models

from tools.dashboards.panels import SOURCE, Panel, query
from tools.dashboards.queries import added, each, peak


def framed(uid: str, title: str, description: str, rows: dict[str, list[Panel]]) -> models.Dashboard:
    others = dashboard.DashboardLink("driftbook").type(models.DashboardLinkType.DASHBOARDS)
    board = (
        dashboard.Dashboard(title)
        .uid(uid)
        .description(description)
        .tags(["driftbook"])
        .time("now-30m", "now")
        .refresh("30s")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["driftbook"]).include_vars(True).keep_time(True))
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
        # Every owned partition has this metric, even one that is halted or has no vectors yet.
        .with_variable(_choice("topic", "driftbook_halted"))
        .with_variable(_choice("partition", 'driftbook_halted{topic=~"$topic"}'))
        .annotation(_episodes())
    )
    ids = count(1)
    for heading, panels in rows.items():
        board.with_row(dashboard.Row(heading).id(next(ids)))
        for panel in panels:
            board.with_panel(panel.id(next(ids)))
    built = board.build()
    for control in [*built.links, *built.annotations.list_val]:
        control.placement = None  # the SDK's default tucks them away in a menu
    return built


def _choice(label: str, series: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(label)
        .label(label.capitalize())
        .datasource(SOURCE)
        .query(f"label_values({series}, {label})")
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(
            models.VariableSort.NUMERICAL_ASC
            if label == "partition"
            else models.VariableSort.ALPHABETICAL_ASC
        )
        .multi(True)
        .include_all(True)
        .all_value(".+")  # or Grafana would spell out every partition in every query
        .current(models.VariableOption(text="All", value="$__all"))
    )


def _episodes() -> dashboard.AnnotationQuery:
    """Grafana joins adjacent steps into a region. The counter adds the episodes that no scrape saw open."""
    expr = f"max by (topic) ({each(peak('drift_active'))} > 0 or {added('drifts_total', 'severity')} > 0)"
    return (
        dashboard.AnnotationQuery()
        .name("Drift episodes")
        .datasource(SOURCE)
        .icon_color("orange")
        .target(query(expr, "Anno"))
        .title_format("Drift")
        .text_format("An episode on {{topic}}")
        .tag_keys("topic")
    )
