"""A program for an earlier release of the package. It answers each line of JSON that it reads with another."""

import json
import sys
import warnings

import lscr_neo4j as lscr

with warnings.catch_warnings(record=True, action="always") as caught, lscr.connect() as kg:
    print(json.dumps([lscr.__version__, [str(each.message) for each in caught]]), flush=True)
    for line in sys.stdin:
        source, target, options = json.loads(line)
        print(json.dumps(kg.reach(source, target, **options).hops), flush=True)
