"""The Service health dashboard: is driftbook reading, keeping up and saving its state?"""

from grafana_foundation_sdk.models.dashboard import Dashboard

from tools.dashboards.frame import framed
from tools.dashboards.panels import Panel, graph, listing, number
from tools.dashboards.queries import PLACE, SHOWN, added, chosen, each, leading, per_replica, slope

_LAG = each(chosen("consumer_lag_records"))
# Other jobs have process_* metrics too.
_OURS = "and on (job, instance) driftbook_build_info"


def health() -> Dashboard:
    rows = {"Now": _now(), "Input": _input(), "Replicas (all topics and partitions)": _replicas()}
    return framed("driftbook-health", "Service health", "Whether driftbook is reading and keeping up.", rows)


def _now() -> list[Panel]:
    halted = each(chosen("halted"))
    return [
        number("Ready replicas", "In the group, with their partitions restored.", "sum(driftbook_ready)"),
        number(
            "Replicas not ready",
            "Those that cannot be scraped, and those that are not consuming. /readyz says why.",
            'sum(1 - (driftbook_ready or up{job="driftbook"}))',
            alarm=1,
        ),
        number("Halted", "Partitions whose saved state cannot be continued.", f"sum({halted})", alarm=1),
        number("Lag", "Records not yet read in the chosen partitions.", f"sum({_LAG})"),
    ]


def _input() -> list[Panel]:
    return [
        graph(
            "Vectors learnt",
            "Vectors a second in the chosen partitions, by topic.",
            "cps",
            {"{{topic}}": f"sum by (topic) ({each(slope('vectors_total'))})"},
        ),
        graph(
            "Dead letters",
            "Records refused in each step, by reason.",
            "short",
            {"{{reason}}": f"sum by (reason) ({added('dead_letters_total', 'reason')})"},
            bars=True,
        ),
        graph("Lag by topic", "Records not yet read.", "short", {"{{topic}}": f"sum by (topic) ({_LAG})"}),
        graph(
            "Lag by partition",
            f"Records not yet read, in the {SHOWN} partitions that peak highest in the time range.",
            "short",
            {PLACE: leading(chosen("consumer_lag_records"), "consumer_lag_records")},
        ),
        graph(
            "Alerts",
            "Alerts raised in each step, by kind. A gap means that records were lost or skipped.",
            "short",
            {"{{kind}}": f"sum by (kind) ({added('alerts_total', 'kind')})"},
            bars=True,
        ),
        graph(
            "Snapshot size",
            "The largest snapshot among each topic's chosen partitions.",
            "bytes",
            {"{{topic}}": f"max by (topic) ({chosen('checkpoint_bytes')})"},
        ),
    ]


def _replicas() -> list[Panel]:
    def by_replica(title: str, description: str, unit: str, expr: str) -> Panel:
        return graph(title, description, unit, {"{{instance}}": expr})

    buckets = "sum by (le) (rate(driftbook_checkpoint_seconds_bucket[$__rate_interval]))"
    build = "max by (instance, version, librdkafka) (driftbook_build_info)"
    graphs = [
        by_replica("Records read", "Records a second, good or bad.", "cps", per_replica("records_total")),
        by_replica(
            "CPU",
            "100% is one core. One thread learns, so a replica that stays near it cannot read faster.",
            "percentunit",
            f"rate(process_cpu_seconds_total[$__rate_interval]) {_OURS}",
        ),
        by_replica("Memory", "Resident memory.", "bytes", f"process_resident_memory_bytes {_OURS}"),
        graph(
            "Checkpoints",
            "Checkpoints a second. After a failed one, its records are read again.",
            "ops",
            {
                "committed": f"sum({per_replica('commits_total')})",
                "failed": f"sum({per_replica('failed_commits_total')})",
            },
        ),
        graph(
            "Checkpoint time",
            "The time to commit a checkpoint, during which its replica learns nothing.",
            "s",
            {
                "median": f"histogram_quantile(0.5, {buckets})",
                "99th percentile": f"histogram_quantile(0.99, {buckets})",
            },
        ),
        by_replica(
            "State written",
            "Snapshot bytes a second. A longer checkpoint_interval lowers it.",
            "Bps",
            per_replica("state_written_bytes_total"),
        ),
        by_replica(
            "Partitions owned",
            "Halted ones included. Each step is a rebalance.",
            "short",
            "count by (instance) (driftbook_halted)",
        ),
        by_replica(
            "Restores",
            "Partitions loaded since the replica started. It climbs with rebalances and failed checkpoints.",
            "short",
            "driftbook_restores_total",
        ),
        by_replica(
            "Restore time",
            "The mean time to load a set of partitions, since the replica started.",
            "s",
            "driftbook_restore_seconds_sum / driftbook_restore_seconds_count",
        ),
    ]
    releases = listing(
        "Releases",
        "What each replica runs, and for how long it has.",
        {
            "Hours up": f"{build} * on (instance) group_left max by (instance) "
            f"((time() - process_start_time_seconds) {_OURS}) / 3600",
            "Ready": f"{build} * on (instance) group_left max by (instance) (driftbook_ready)",
        },
    )
    return [*(panel.span(8) for panel in graphs), releases.height(6)]
