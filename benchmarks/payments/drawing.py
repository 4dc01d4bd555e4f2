"""The questions on a payments graph, drawn once from the generator's arrays and kept beside the graph.

Each purpose has questions of its own, and no account is the source of two, or the target of two.
"""

import json
import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from benchmarks.bench import ROW_SIZE, Bench
from benchmarks.datasets import FOLDER, GRAPHS, YEAR
from benchmarks.payments.ledger import Ledger, ledgers, reached_from, sweep
from benchmarks.payments.patterns import SUBSTRUCTURES, TWO_HOPS, Matcher
from benchmarks.payments.variants import PLAIN, VARIANTS, WINDOW_SECONDS, Payment, Rules

CALLERS = 8
PAIRS = 10_000
BATCH = Payment(0, 0, "", since=8_000_000, least=50.0, risk=0.25005)  # the values that all of its pairs share

_SMALL_BALL = 50  # accounts within two hops of an easy question's source
_SPARE = 20
_TRIES = 20  # sources for one pattern's values, which take a while to match


def questions(bench: Bench, purpose: str, share: float = 1) -> list[Payment]:
    """The first `share` of a row's size, of each verdict."""
    cases, count = drawn(bench.dataset.name, purpose), max(1, round(share * bench.size))
    return [case for verdict in ("yes", "no") for case in [each for each in cases if each.verdict == verdict][:count]]


def in_turns(cases: Sequence[Payment]) -> list[Payment]:
    """A yes, a no, and so on."""
    half = len(cases) // 2
    return list(chain.from_iterable(zip(cases[:half], cases[half:], strict=True)))


def spare(bench: Bench, purpose: str) -> list[Payment]:
    """For warming up, yeses and noes in turn."""
    return drawn(bench.dataset.name, f"{purpose}, spare")


def drawn(graph: str, purpose: str | None = None) -> list[Payment]:
    """Draws what is missing, up to this purpose or to the last. Their order is fixed, and so are the questions."""
    graph = graph.removesuffix("-cypher25").removesuffix("-weighted")
    file = FOLDER / f"{graph} questions.json"
    saved = json.loads(file.read_text()) if file.exists() else {}
    kept = {name: [Payment(*each) for each in cases] for name, cases in saved.items()}
    drawing = _Drawing(graph, kept)
    for number, (name, draw) in enumerate(drawing.purposes().items()):
        if purpose in kept:
            break
        if name not in kept:
            drawing.random = np.random.default_rng(number)
            kept[name] = draw()
            FOLDER.mkdir(parents=True, exist_ok=True)
            staged = file.with_suffix(f".{os.getpid()}")
            staged.write_text(json.dumps(kept))
            staged.replace(file)
    return kept[purpose] if purpose else []


class _Drawing:
    def __init__(self, graph: str, kept: dict[str, list[Payment]]) -> None:
        self.graph, self.random = graph, np.random.default_rng(0)
        self.sources = {case.source for cases in kept.values() for case in cases}
        self.targets = {case.target for cases in kept.values() for case in cases}
        self.is_loaded = False

    def load(self) -> None:
        self.forward, self.backward = ledgers(*GRAPHS[self.graph].tables())
        self.seen = np.zeros(len(self.forward.at), np.int16)
        self.flagged = np.flatnonzero(self.forward.flagged)
        hub = int(np.diff(self.forward.offsets).argmax())
        self.after_hub, self.before_hub = reached_from(self.forward, hub), reached_from(self.backward, hub)
        assert (self.after_hub & self.before_hub)[self.flagged].any()
        self.matcher = Matcher(self.forward, self.backward)
        self.is_loaded = True

    def purposes(self) -> dict[str, Callable[[], list[Payment]]]:
        def trails(count: int, rules: Rules = PLAIN.rules) -> Callable[[], list[Payment]]:
            return partial(self.some, count, partial(self.trail, rules, True), partial(self.trail, rules, False))

        purposes = {
            "trails": trails(ROW_SIZE),
            "trails, spare": trails(ROW_SIZE),
            "easy": partial(self.some, ROW_SIZE, self.four_hops, self.dead_source),
            "easy, spare": partial(self.some, ROW_SIZE, self.four_hops, self.dead_source),
            "procedure": partial(self.some, ROW_SIZE, self.four_hops),
            "callers": partial(self.some, CALLERS * ROW_SIZE // 2, self.four_hops),
            "command": partial(self.some, _SPARE, self.four_hops),
            "no condition": partial(self.some, ROW_SIZE, self.connected),
            "no condition, spare": partial(self.some, _SPARE, self.connected),
            "routes": partial(self.some, ROW_SIZE, self.measured_trail),
            "first": trails(_SPARE),
        }
        for name in SUBSTRUCTURES:
            draws = partial(self.substructure, name, True), partial(self.substructure, name, False)
            purposes[f"{name}, spare"] = partial(self.some, _SPARE, *draws)
            for writes in ("quiet", "busy"):
                purposes[f"{name}, {writes}"] = partial(self.some, ROW_SIZE // 2, *draws)
                purposes[f"{name}, {writes}, plain"] = trails(ROW_SIZE // 2)
        purposes |= {purpose: trails(ROW_SIZE) for purpose in ("quiet", "busy", "raphtory")}
        for name, variant in VARIANTS.items():
            purposes[name] = trails(ROW_SIZE // 2, variant.rules)
            purposes[f"{name}, spare"] = trails(_SPARE // 2, variant.rules)
        shared = (partial(self.trail, PLAIN.rules, is_yes, BATCH) for is_yes in (True, False))
        return purposes | {"batch": partial(self.some, PAIRS // 2, *shared)}

    def some(self, count: int, *draws: Callable[[], Payment | None]) -> list[Payment]:
        if not self.is_loaded:
            self.load()
        cases = []
        for draw in draws * count:
            while (case := draw()) is None or case.source in self.sources or case.target in self.targets:
                pass
            self.sources.add(case.source)
            self.targets.add(case.target)
            cases.append(case)
        return cases

    def account(self) -> int:
        return int(self.random.integers(len(self.forward.risk)))

    def values(self) -> Payment:
        random = self.random
        since, least = int(random.integers(YEAR - WINDOW_SECONDS)), round(random.uniform(10, 100), 2)
        risk = int(random.integers(5_000)) / 10_000 + 0.00005  # between two stored risks: see writer.py
        return Payment(0, 0, "", since=since, least=least, risk=risk)

    def substructure(self, name: str, is_yes: bool) -> Payment | None:
        """The account that a pattern names is one that receives money, and for a yes, one that can give a yes."""
        like, source = self.values()._replace(who=int(self.random.choice(self.forward.payee))), None
        if name == TWO_HOPS and is_yes:
            source, until = self.account(), like.since + WINDOW_SECONDS
            reached = sweep(self.forward, Rules(), source, like.since, until, like.least, like.risk, self.seen)[1:, 0]
            who = self.two_hops_from(int(self.random.choice(reached)), self.forward.payees) if len(reached) else None
            if who is None:
                return None
            like = like._replace(who=who)
        ledger = SUBSTRUCTURES[name].ledger(self.matcher, like)
        tries = (self.trail(PLAIN.rules, is_yes, like, ledger, source) for _ in range(_TRIES))
        return next(filter(None, tries), None)

    def trail(
        self,
        rules: Rules,
        is_yes: bool,
        like: Payment | None = None,
        ledger: Ledger | None = None,
        source: int | None = None,
    ) -> Payment | None:
        """A yes goes from a random account to a random one of those that it reaches. A no joins two random ones."""
        random, ledger, source = self.random, ledger or self.forward, self.account() if source is None else source
        if rules.ring and is_yes:  # rings pass through busy accounts, so draw one by its number of transfers
            source = int(self.backward.payee[random.integers(len(self.seen))])
        like = like or self.values()
        if ledger.avoided[source] and is_yes:
            return None
        arrivals = sweep(
            ledger, rules, source, like.since, like.since + WINDOW_SECONDS, like.least, like.risk, self.seen
        )
        valid = np.flatnonzero((arrivals[:, 2] == 1) & (arrivals[:, 3] >= rules.least))
        if is_yes and not len(valid):
            return None
        reached = np.setdiff1d(arrivals[valid, 0], [source])
        if rules.ring:
            target = source
        elif is_yes and len(reached):
            target = int(random.choice(reached))
        else:
            target = self.account()
        ends = valid[arrivals[valid, 0] == target]
        if bool(len(ends)) != is_yes or (target == source and not rules.ring):
            return None
        if is_yes and rules.simple and not _is_simple(arrivals, ends[0]):
            return None  # a longer walk might be, and this search cannot tell
        hops = int(arrivals[ends[0], 3]) if is_yes else None
        return like._replace(source=source, target=target, verdict="yes" if is_yes else "no", hops=hops)

    def measured_trail(self) -> Payment | None:
        """A yes, with the number of transfers that its two ends reach."""
        case = self.trail(Rules(), True)
        if case is None:
            return None
        since, until, free = case.since, case.since + WINDOW_SECONDS, Rules(ring=True)
        ahead = sweep(self.forward, free, case.source, since, until, case.least, case.risk, self.seen)
        behind = sweep(self.backward, free, case.target, 1 - until, 1 - since, case.least, case.risk, self.seen)
        return case._replace(reached=len(ahead) + len(behind) - 2)

    def connected(self) -> Payment | None:
        source, target = self.account(), self.account()
        return Payment(source, target, "yes") if self.before_hub[source] and self.after_hub[target] else None

    def dead_source(self) -> Payment | None:
        source, target = self.account(), self.account()
        return None if len(self.forward.payees(source)) or source == target else Payment(source, target, "no")

    def four_hops(self) -> Payment | None:
        """Two hops to the only flagged account so near, and two more from there."""
        waypoint = int(self.random.choice(self.flagged))
        source, target = (self.two_hops_from(waypoint, ledger.payees) for ledger in (self.backward, self.forward))
        if source is None or target is None or len(near := self.forward.payees(source)) > _SMALL_BALL:
            return None
        ball = np.concatenate([[source], near, *map(self.forward.payees, near)])
        if len(ball) > _SMALL_BALL or self.forward.flagged[ball].sum() != 1:
            return None
        if self.forward.flagged[target] or target in self.forward.payees(waypoint):
            return None
        return Payment(source, target, "yes", 4)

    def two_hops_from(self, account: int, neighbours: Callable[[int], np.ndarray]) -> int | None:
        for _ in range(2):
            if not len(neighbours(account)):
                return None
            account = int(self.random.choice(neighbours(account)))
        return account


def _is_simple(arrivals: np.ndarray, row: int) -> bool:
    accounts = []
    while row >= 0:
        accounts.append(arrivals[row, 0])
        row = arrivals[row, 4]
    return len(set(accounts[1:])) == len(set(accounts[:-1])) == len(accounts) - 1
