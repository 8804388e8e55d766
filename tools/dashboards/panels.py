"""The three kinds of panel. None can be made without a description and a unit."""

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models.dashboard import (
    DataTransformerConfig,
    Threshold,
    ThresholdsMode,
)
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = styles.DataSourceRef(type_val="prometheus", uid="${datasource}")

Panel = stat.Panel | table.Panel | timeseries.Panel


def query(expr: str, ref: str = "A") -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).expr(expr).ref_id(ref)


def number(title: str, description: str, expr: str, *, alarm: float | None = None) -> stat.Panel:
    """The value now, red from `alarm` up."""
    return (
        _described(stat.Panel(), title, description, "short")
        .span(6)
        .height(4)
        .with_target(query(expr).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(styles.BigValueGraphMode.NONE)
        .thresholds(_red_from(alarm))
    )


def graph(
    title: str,
    description: str,
    unit: str,
    series: dict[str, str],
    *,
    limit: float | None = None,
    bars: bool = False,
) -> timeseries.Panel:
    """`series` goes from legend to query. `limit` draws a line."""
    legend = common.VizLegendOptions().show_legend(True).display_mode(styles.LegendDisplayMode.LIST)
    tooltip = common.VizTooltipOptions().mode(styles.TooltipDisplayMode.MULTI)
    panel = (
        _described(timeseries.Panel(), title, description, unit)
        .span(12)
        .height(8)
        .min(0)
        .legend(legend.placement(styles.LegendPlacement.BOTTOM))
        .tooltip(tooltip.sort(styles.SortOrder.DESCENDING))
    )
    for ref, (name, expr) in zip("ABCD", series.items(), strict=False):
        panel.with_target(query(expr, ref).range().legend_format(name))
    if limit is not None:
        line = common.GraphThresholdsStyleConfig().mode(styles.GraphThresholdsStyleMode.DASHED)
        panel.thresholds(_red_from(limit)).thresholds_style(line).axis_soft_max(limit)
    if bars:
        panel.draw_style(styles.GraphDrawStyle.BARS).fill_opacity(80).max_data_points(120)
        panel.stacking(common.StackingConfig().mode(styles.StackingMode.NORMAL))
    return panel


def listing(title: str, description: str, columns: dict[str, str]) -> table.Panel:
    """A row for each set of labels. `columns` goes from heading to query, and the first sorts the rows."""
    panel = _described(table.Panel(), title, description, "short").span(24).height(9).filterable(True)
    headings = {}
    for ref, (heading, expr) in zip("ABCDEF", columns.items(), strict=False):
        panel.with_target(query(expr, ref).instant().format(PromQueryFormat.TABLE))
        headings[f"Value #{ref}"] = heading
    tidy = {"excludeByName": {"Time": True}, "renameByName": headings}
    return (
        panel.with_transformation(DataTransformerConfig(id_val="merge", options={}))
        .with_transformation(DataTransformerConfig(id_val="organize", options=tidy))
        .sort_by([common.TableSortByFieldState().display_name(next(iter(columns))).desc(True)])
    )


def _described(panel, title: str, description: str, unit: str):
    return panel.title(title).description(description).unit(unit).datasource(SOURCE)


def _red_from(limit: float | None) -> dashboard.ThresholdsConfig:
    steps = [Threshold(color="text")]
    if limit is not None:
        steps.append(Threshold(value=limit, color="red"))
    return dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(steps)
