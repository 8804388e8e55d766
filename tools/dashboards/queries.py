"""PromQL that stays right when a partition moves to another replica, or its counters step back."""

CHOSEN = '{topic=~"$topic", partition=~"$partition"}'
PLACE = "{{topic}}/{{partition}}"
SHOWN = 10


def chosen(name: str) -> str:
    return f"driftbook_{name}{CHOSEN}"


def each(series: str, *labels: str) -> str:
    """One value a partition, though two replicas may both report it during a rebalance."""
    return f"max by ({', '.join(['topic', 'partition', *labels])}) ({series})"


def peak(name: str) -> str:
    """The highest value in each step, so that zooming out does not hide a spike."""
    return f"max_over_time({chosen(name)}[$__interval])"


def leading(series: str, name: str) -> str:
    """Only the partitions with the highest `name` over the whole range: a plain topk picks anew each step."""
    ranking = each(f"max_over_time({chosen(name)}[$__range] @ end())")
    return f"{each(series)} and on (topic, partition) topk({SHOWN}, {ranking})"


def added(name: str, *labels: str) -> str:
    """What a partition's counter gained in each step. increase() would take a step back for a restart."""
    before = f"max_over_time({chosen(name)}[5m] offset $__interval)"
    return f"clamp_min({each(peak(name), *labels)} - {each(before, *labels)}, 0)"


def slope(name: str) -> str:
    """A partition's counter, per second. Unlike rate(), it does not leap at a step back."""
    return f"clamp_min(deriv({chosen(name)}[$__rate_interval]), 0)"


def per_replica(name: str) -> str:
    """A process's own counter, per second."""
    return f"sum by (instance) (rate(driftbook_{name}[$__rate_interval]))"
