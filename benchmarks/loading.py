"""`python -m benchmarks.loading`: the rate of `kg.load` beside that of `LOAD CSV`, on the same files."""

import csv
import tempfile
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

import neo4j

import lscr_neo4j as lscr
from benchmarks.measuring import Rows, connect, timed
from lscr_neo4j.server import LocalServer, Running

TRANSFERS = 100_000
_ROUNDS = 2
_TRANSFERS_TO_WARM_UP = 30_000

# As Neo4j's manual advises: an index first, nodes before relationships, no Eager operator, and batched commits.
_READ = "LOAD CSV WITH HEADERS FROM 'file:///{file}' AS row CALL (row) {{ {body} }} IN TRANSACTIONS OF 10000 ROWS"
_ACCOUNT = "CREATE (:{label} {{id: row.id, risk: toFloat(row.risk), opened: date(row.opened)}})"
_END = "MERGE (:{label} {{id: row.{end}}})"
_TRANSFER = (
    "MATCH (a:{label} {{id: row.payer}}) MATCH (b:{label} {{id: row.payee}}) "
    "CREATE (a)-[:{label}_PAID {{amount: toFloat(row.amount), at: datetime(row.at)}}]->(b)"
)


def measure(transfers: int = TRANSFERS) -> Rows:
    """On a server of its own, a row for each set of files: each loader's best rate, in transfers a second."""
    with tempfile.TemporaryDirectory(prefix="lscr-loading-") as home:
        server = LocalServer(Path(home), ports={})
        try:
            return measure_on(server.start(), transfers)
        finally:
            server.stop()


def measure_on(running: Running, transfers: int) -> Rows:
    folder = Path(running.home) / "import"
    auth = running.username, running.password
    labels = (f"Account{number}" for number in count())  # each load has its own, so that none finds earlier rows
    with connect(running) as kg, neo4j.GraphDatabase.driver(running.uri, auth=auth, telemetry_disabled=True) as driver:
        loaders: dict[str, Callable[[str, bool], None]] = {
            "lscr": partial(_with_lscr, kg, folder),
            "LOAD CSV": partial(_with_load_csv, driver),
        }

        def rate(loader: str, lists_accounts: bool, size: int) -> float:
            label = next(labels)
            seconds, _ = timed(partial(loaders[loader], label, lists_accounts))
            stored = driver.execute_query(f"MATCH ()-[r:{label}_PAID]->() RETURN count(r)").records[0][0]
            if stored != size:
                raise RuntimeError(f"{loader} stored {stored:,} of {size:,} transfers.")
            return size / seconds

        write_files(folder, _TRANSFERS_TO_WARM_UP)
        for loader in loaders:
            rate(loader, True, _TRANSFERS_TO_WARM_UP)
            rate(loader, False, _TRANSFERS_TO_WARM_UP)
        write_files(folder, transfers)
        rows: Rows = []
        for files, lists_accounts in (("accounts and transfers", True), ("transfers alone", False)):
            best = dict.fromkeys(loaders, 0.0)
            for turn in range(_ROUNDS):
                for loader in sorted(loaders, reverse=turn % 2 == 1):
                    best[loader] = max(best[loader], rate(loader, lists_accounts, transfers))
            rows.append({"files": files, "transfers": transfers} | best)
        return rows


def write_files(folder: Path, transfers: int) -> None:
    """An account for each five transfers, of which a few take most."""
    random, accounts = Random(0), [f"AC{number:08}" for number in range(transfers // 5)]
    random.shuffle(accounts)

    def moment() -> datetime:
        return datetime.fromtimestamp(1_704_067_200 + random.randrange(365 * 86_400), UTC)

    def end() -> str:
        return accounts[int(len(accounts) * random.random() ** 2)]

    with (folder / "accounts.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "risk", "opened"])
        writer.writerows([each, f"{random.random():.2f}", moment().date()] for each in sorted(accounts))
    with (folder / "transfers.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["payer", "payee", "amount", "at"])
        for _ in range(transfers):
            writer.writerow([end(), end(), f"{random.lognormvariate(5, 2):.2f}", moment().isoformat()])


def _with_lscr(kg: lscr.KnowledgeGraph, folder: Path, label: str, lists_accounts: bool) -> None:
    flags = {"from_": "payer", "to": "payee", "label": label, "type": f"{label}_PAID"}
    if lists_accounts:
        kg.load([folder / "accounts.csv", folder / "transfers.csv"], id="id", **flags)
    else:
        kg.load(folder / "transfers.csv", create_nodes=True, **flags)


def _with_load_csv(driver: neo4j.Driver, label: str, lists_accounts: bool) -> None:
    if lists_accounts:
        passes = [("accounts.csv", _ACCOUNT.format(label=label))]
    else:
        passes = [("transfers.csv", _END.format(label=label, end=end)) for end in ("payer", "payee")]
    with driver.session(database="neo4j") as session:
        session.run(f"CREATE INDEX FOR (n:{label}) ON (n.id)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        for file, body in [*passes, ("transfers.csv", _TRANSFER.format(label=label))]:
            session.run(_READ.format(file=file, body=body)).consume()


def as_markdown(rows: Rows) -> str:
    lines = ["| Files | Transfers | `kg.load`, a second | `LOAD CSV`, a second |", "|---|---|---|---|"]
    for row in rows:
        rates = " | ".join(f"{round(row[loader], -2):,.0f}" for loader in ("lscr", "LOAD CSV"))
        lines.append(f"| {row['files'].capitalize()} | {row['transfers']:,} | {rates} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(as_markdown(measure()))
