"""The money trail and its variants, each stated three times: for lscr, for Cypher, and for drawing the workload."""

from collections.abc import Callable
from typing import Any, NamedTuple

import lscr_neo4j as lscr
from benchmarks.peers.trails import Trail

WINDOW_SECONDS = 180 * 86_400

_WINDOW = "{r}.at >= $since AND {r}.at < $until"
_HOP = _WINDOW + " AND {r}.amount >= $least"
_RISKY = "(x:Flagged) WHERE x.risk > $risk"
_GAP_SECONDS, _RATIO, _LARGE, _STOP_RISK = 30 * 86_400, (0.5, 1.0), 2_000, 0.9


class Payment(NamedTuple):
    """One question. Money flows from `source` to `target`, whichever end a variant starts from."""

    source: int
    target: int
    verdict: str
    hops: int | None = None
    since: int = 0
    least: float = 0.0
    risk: float = 0.0
    who: int = 0  # an account that some patterns name
    reached: int = 0  # transfers that can follow the source or lead to the target, where that was counted

    @property
    def params(self) -> dict[str, Any]:
        window = {"since": self.since, "until": self.since + WINDOW_SECONDS}
        return window | {"least": self.least, "risk": self.risk, "who": self.who}


class Rules(NamedTuple):
    """What the sweep that draws the questions needs to know."""

    by_risk: bool = False  # the accounts' risks rise, and the transfers' times are free
    gap: float = float("inf")
    low: float = 0.0
    high: float = float("inf")
    large_waypoint: float = 0.0  # the waypoint is a transfer of this amount, in place of an account
    large_first: float = 0.0
    stop_risk: float = 2.0
    least: int = 1
    most: int = 200
    simple: bool = False
    ring: bool = False  # the source is the target, and there is no waypoint


class Variant(NamedTuple):
    more: Callable[[], dict[str, Any]]  # the options in which it differs from the plain trail
    trail: Trail
    rules: Rules = Rules()
    upstream: bool = False

    def options(self) -> dict[str, Any]:
        return {
            "types": lscr.rel("TRANSFER", where=_HOP.format(r="r")),
            "via": _RISKY,
            "ordered_by": "at",
        } | self.more()

    def asker(self, call: Callable[..., Any], **more: Any) -> Callable[[Payment], Any]:
        options = self.options() | more

        def ask(case: Payment) -> Any:
            start, end = (case.target, case.source) if self.upstream else (case.source, case.target)
            return call(lscr.node("N", id=start), lscr.node("N", id=end), params=case.params, **options)

        return ask


_TRAIL = Trail(_HOP, "at", waypoint="({x}:Flagged AND {x}.risk > $risk)")
PLAIN = Variant(dict, _TRAIL)
VARIANTS = {
    "plain time order": PLAIN,
    "`falling`": Variant(
        lambda: {"direction": "in", "ordered_by": lscr.timeline("at", falling=True)}, _TRAIL, upstream=True
    ),
    '`on="nodes"`': Variant(
        lambda: {"ordered_by": lscr.timeline("risk", on="nodes")},
        _TRAIL._replace(hop=_HOP + " AND {n}.risk < {x}.risk", time=None),
        Rules(by_risk=True),
    ),
    "`skip_untimed`": Variant(lambda: {"ordered_by": lscr.timeline("at", skip_untimed=True)}, _TRAIL),
    "`max_gap`": Variant(
        lambda: {"ordered_by": lscr.timeline("at", max_gap=_GAP_SECONDS)},
        _TRAIL._replace(follows=f"{{b}}.at - {{a}}.at <= {_GAP_SECONDS}"),
        Rules(gap=float(_GAP_SECONDS)),
    ),
    "`ratio`": Variant(
        lambda: {"ordered_by": lscr.timeline("at", amount="amount", ratio=_RATIO)},
        _TRAIL._replace(follows=f"{_RATIO[0]} * {{a}}.amount <= {{b}}.amount <= {_RATIO[1]} * {{a}}.amount"),
        Rules(low=_RATIO[0], high=_RATIO[1]),
    ),
    "`min_hops`": Variant(lambda: {"min_hops": 6}, _TRAIL._replace(least=6), Rules(least=6)),
    "`simple`": Variant(lambda: {"simple": True}, _TRAIL._replace(simple=True), Rules(simple=True)),
    "a simple ring of three or more": Variant(
        lambda: {"simple": True, "min_hops": 3, "via": None},
        _TRAIL._replace(simple=True, least=3, waypoint="true"),
        Rules(simple=True, least=3, ring=True),
    ),
    "`sequence`": Variant(
        lambda: {
            "types": lscr.sequence(lscr.rel("TRANSFER", where="r.amount >= 200"), lscr.repeat("TRANSFER", 1, 5)),
            "where": _HOP.format(r="r"),
        },
        _TRAIL._replace(first_hop="{r}.amount >= 200", least=2, most=6),
        Rules(large_first=200.0, least=2, most=6),
    ),
    "a `rel` as `via`": Variant(
        lambda: {"via": lscr.rel("TRANSFER", where=f"r.amount >= {_LARGE}")},
        _TRAIL._replace(waypoint="false", waypoint_hop=f"{{r}}.amount >= {_LARGE}"),
        Rules(large_waypoint=float(_LARGE)),
    ),
    "`stop_at`": Variant(
        lambda: {"stop_at": f"(x:N) WHERE x.risk >= {_STOP_RISK}"},
        _TRAIL._replace(passable=f"{{x}}.risk < {_STOP_RISK}"),
        Rules(stop_risk=_STOP_RISK),
    ),
    "`where` and `exclude_types`": Variant(
        lambda: {
            "types": None,
            "where": _WINDOW.format(r="r"),
            "exclude_types": [lscr.rel("TRANSFER", where="r.amount < $least")],
        },
        _TRAIL,
    ),
}
