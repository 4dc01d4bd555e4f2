"""`lscr demo`: the paper's story, on the local server whatever NEO4J_URI says."""

from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

from lscr_neo4j.cli.output import note

FILES = [Path(__file__).with_name("demo_graph") / name for name in ("people.csv", "links.csv")]
_STORIES = {
    "Amy": "Did April's money get from C to P through someone married to Amy?",
    "Hana": "And through someone married to Hana? Gus is, and he both got money from C and paid P.",
}


def demo() -> None:
    """Follow some money through a small graph. It starts the local server, and loads that graph there."""
    import lscr_neo4j as lscr
    from lscr_neo4j.loaders.loading import load
    from lscr_neo4j.loaders.options import LoadOptions
    from lscr_neo4j.results.display import one_line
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
        ends = lscr.node("Person", demo_id="c"), lscr.node("Person", demo_id="p")
        april = {"since": date(2019, 4, 1), "until": date(2019, 5, 1)}
        in_april: dict[str, Any] = {
            "types": [lscr.rel("TRANSFER", where="$since <= r.at < $until")],
            "ordered_by": "at",
        }
        for spouse, story in _STORIES.items():
            married = "(x)-[:MARRIED_TO]-(:Person {name: $spouse})"
            answer = kg.reach(*ends, via=married, params={"spouse": spouse, **april}, **in_april)
            print(f"\n{story}\n{answer}")
            kg.annotate(answer, f"demo-{spouse.lower()}")
        print("\nWhich walks could April's money have taken, through anyone?")
        for walk in kg.walks(*ends, params=april, **in_april):
            print(f"  {one_line(walk)}")
        found = kg.subgraph(*ends, params=april, **in_april)
        print(f"Together they have {len(found.nodes)} people and {len(found.relationships)} transfers.")
        cuts = kg.choke_points(*ends, via="Person:name=Ben", params=april, **in_april)
        people = [properties["name"] for properties in cuts[cuts["kind"] == "node"]["properties"]]
        print(f"Every walk through Ben needs each of {', '.join(people)}.")
    guide = f"\n  :play {running.worker}/guide.html" if running.worker else ""
    print(
        f"\nThe yes and the no are saved as annotations. Open {running.browser}\n"
        f"(address {running.uri}, user {running.username}; `lscr server status` prints the password) and run:\n\n"
        f"  {SHOW.replace('$name', repr('demo-amy'))}{guide}\n\n"
        "Or, here:\n\n"
        "  lscr reach Person:name=C Person:name=P --types TRANSFER --via '(x)-[:MARRIED_TO]-({name: \"Amy\"})'\n"
        "  lscr subgraph Person:name=C Person:name=P --ordered-by at --draw walks.html\n"
        "  lscr annotations\n"
        "  lscr load YOUR_FILE.csv\n"
        "  lscr server stop"
    )
