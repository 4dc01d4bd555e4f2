"""Every limit of size and nesting, in one place. docs/limits.md states them."""

from lscr_neo4j.errors import LimitError

PATTERN_CHARACTERS = 100_000
NESTING = 32
CHAINED_OPERATORS = 250
XORS = 12
PATTERN_STEPS = 200
LIST_ITEMS = 1_000_000
PATTERNS_IN_A_SET = 100
WAYPOINTS_IN_ORDER = 64
FILTERED_TYPES = 1_000
SEQUENCE_STEPS = 64
STEPS_WRITTEN_OUT = 250  # of a sequence with groups; an arrival has one byte for its stage
TIMELINE_KEYS = 8
COUNTED_HOPS = 1_000  # in `min_hops`, and in the bounds of the steps of one sequence together
WEIGHT = 1e290  # of one hop, so that no sum overflows
WALKS = 10_000
EACH_WALKS = 250_000  # from `reach_each`
EACH_HOPS = 5_000_000  # of those together
SUBGRAPH_RELATIONSHIPS = 250_000
CHOKE_POINTS = 500_000
PICTURE_LINES = 80  # unless `limit` is given
PICTURE_LINKS = 1_000
PICTURE_CHARACTERS = 300  # of one name or value
SPARQL_TRIPLES = 64
SPARQL_BRANCHES = 64
SPARQL_NESTING = 12
SPARQL_STEPS = 1_000
SPARQL_CYPHER_CHARACTERS = 500_000
NAME_CHARACTERS = 1_000
ID_CHARACTERS = 2_000  # at four bytes each, this still fits in an index entry
FIELD_CHARACTERS = 1_000_000
LINE_CHARACTERS = 8_000_000
COLUMNS = 10_000
SIMPLE_STEPS = 100_000_000  # about one for each relationship that is read
REASON_STEPS = 2_000_000  # the same steps, for working out why an answer is no
REASON_SECONDS = 2.0  # of statements to Neo4j, likewise
SEARCH_STATES = 50_000_000  # or four for each node, if that is more
MOVES = 30_000_000  # of a state graph
EXACT_MOVES = 5_000_000  # of one that is scored in decimals, or made to read each walk in one way
COUNT_BITS = 3_968
COUNT_WORDS = 250_000_000
SHARE_CYCLE_STATES = 5_000
CUT_SECONDS = 60.0
CUT_PROGRAM_MOVES = 500_000
ARCHIVE_MEMBERS = 10_000
ARCHIVE_BYTES = 20 * 2**30  # unpacked
ARCHIVE_RATIO = 200
BATCH_ROWS = 10_000_000
EXCEL_ROWS = 1_048_575
EXCEL_CHARACTERS = 32_767
REQUEST_BYTES = 32 * 2**20
AWAITED_CALLS = 32  # at once on a connection, which leaves the driver's pool of 100 room to cancel them


def check_limit(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise LimitError(f"Too many {what}: the limit is {limit:,}.")
