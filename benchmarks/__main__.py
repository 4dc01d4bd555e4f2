"""Time the pull and the local index on the 13M power-law graph: `python -m benchmarks`."""

import time

import lscr_neo4j as lscr
from benchmarks.datasets import DATASETS

with DATASETS["power-law-13M"].served() as running:
    for plugin in (False, True):
        with lscr.connect(running.uri, (running.username, running.password)) as kg:
            tracker = kg._context.tracker
            tracker.database.has_plugin = plugin
            began = time.monotonic()
            tracker.with_graph()
            print(f"pull, plugin={plugin}: {time.monotonic() - began:.1f} s", flush=True)
            if plugin:
                began = time.monotonic()
                status = kg.index.build()
                print(f"index: {time.monotonic() - began:.1f} s in all; {status}", flush=True)
