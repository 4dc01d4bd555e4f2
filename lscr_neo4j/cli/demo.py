"""`lscr demo`: the paper's story, on the local server whatever NEO4J_URI says."""

from contextlib import closing
from datetime import date
from pathlib import Path

from lscr_neo4j.cli.output import note

FILES = [Path(__file__).with_name("demo_graph") / name for name in ("people.csv", "links.csv")]
_STORIES = {
    "Amy": "Did April's money get from C to P through someone married to Amy?",
    "Hana": "And through someone married to Hana? Gus is, and he both got money from C and paid P.",
}


def demo() -> None:
    """Start the local server, load a small graph, and answer two questions."""
    import lscr_neo4j as lscr
    from lscr_neo4j.loaders.loading import load
    from lscr_neo4j.loaders.options import LoadOptions
    from lscr_neo4j.server import LocalServer
    from lscr_neo4j.store.annotations import SHOW
    from lscr_neo4j.store.connection import open_database

    running = LocalServer().start()
    login = running.username, running.password
    with closing(open_database(running.uri, login)) as database:
        load(database, FILES, LoadOptions())
    with lscr.connect(running.uri, login) as kg:
        note("Loading the search (it is compiled the first time)...")
        kg.warm()
        for spouse, story in _STORIES.items():
            answer = kg.reach(
                lscr.node("Person", demo_id="c"),
                lscr.node("Person", demo_id="p"),
                types=[lscr.rel("TRANSFER", where="$since <= r.at < $until")],
                via="(x)-[:MARRIED_TO]-(:Person {name: $spouse})",
                ordered_by="at",
                params={"spouse": spouse, "since": date(2019, 4, 1), "until": date(2019, 5, 1)},
            )
            print(f"\n{story}\n{answer}")
            kg.annotate(answer, f"demo-{spouse.lower()}")
    guide = f"\n  :play {running.worker}/guide.html" if running.worker else ""
    print(
        f"\nBoth answers are saved as annotations. Open {running.browser}\n"
        f"(address {running.uri}, user {running.username}; `lscr server status` prints the password) and run:\n\n"
        f"  {SHOW.replace('$name', repr('demo-amy'))}{guide}\n\n"
        "Or, here:\n\n"
        "  lscr reach Person:name=C Person:name=P --types TRANSFER --via '(x)-[:MARRIED_TO]-({name: \"Amy\"})'\n"
        "  lscr annotations\n"
        "  lscr load YOUR_FILE.csv\n"
        "  lscr server stop"
    )
