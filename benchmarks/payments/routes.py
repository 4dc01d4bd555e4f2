"""After a yes: ten walks, the choke points and the subgraph, each beside one `reach` on the same question."""

from dataclasses import replace

from benchmarks.bench import Bench
from benchmarks.contest import OURS, Found, Runner, by_verdict, warm_up
from benchmarks.measuring import Rows
from benchmarks.payments.drawing import questions, spare
from benchmarks.payments.trails import cypher_runners, warm_asker
from benchmarks.payments.variants import PLAIN, Payment
from benchmarks.peers.trails import best_walks

WALKS, CHOKE_POINTS, SUBGRAPH = "ten walks", "choke points", "subgraph"
SHORTEST = "SHORTEST 10"
CUT_OFF_SECONDS = 1.0


def measure(bench: Bench) -> Rows:
    kg = bench.kg
    ask_walks, ask_cuts, ask_subgraph = (
        PLAIN.asker(kg.walks, limit=10),
        *map(PLAIN.asker, (kg.choke_points, kg.subgraph)),
    )

    def walks(case: Payment, cut_off: float) -> Found:
        lengths = tuple(walk.hops for walk in ask_walks(case))
        return Found(bool(lengths), min(lengths, default=None), lengths, {"size": len(lengths)})

    def choke_points(case: Payment, cut_off: float) -> Found:
        return Found(True, details={"size": len(ask_cuts(case))})  # the table does not tell a yes from a no

    def subgraph(case: Payment, cut_off: float) -> Found:
        found = ask_subgraph(case)
        return Found(len(found.nodes) > 0, details={"size": len(found.relationships), "reached": case.reached})

    runners = [warm_asker(bench, PLAIN, "trails"), Runner(OURS, WALKS, walks, fewest_hops=True)]
    if not bench.dataset.newest:
        runners += [Runner(OURS, CHOKE_POINTS, choke_points), Runner(OURS, SUBGRAPH, subgraph)]
    for peer in cypher_runners(bench, best_walks(PLAIN.trail, 10, cypher_25=bench.dataset.newest), several=True):
        runners.append(replace(peer, side=SHORTEST) if peer.name == SHORTEST else peer)
    warm_up(runners, spare(bench, "trails"), bench.seconds(0.5))
    return by_verdict(
        "routes", questions(bench, "routes"), runners, allowance=bench.seconds(8), cut_off=CUT_OFF_SECONDS
    )
