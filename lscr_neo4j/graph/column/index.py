"""A hash index from a value to the ids that may have it, as one flat array.

Layout: the number of buckets, where each bucket starts and the last one ends, then the ids bucket by bucket.
"""

import numpy as np

from lscr_neo4j.graph.addresses import as_bits, load8, load32, start_of, word
from lscr_neo4j.graph.column.comparing import EQUAL, compare, item, moment
from lscr_neo4j.graph.column.layer import LAYER_BYTES, record_of, value_in
from lscr_neo4j.graph.column.values import NAN, NULL, STRING
from lscr_neo4j.graph.id_set import Ids
from lscr_neo4j.graph.kernel import allocating_kernel, subkernel

_MIXER = 0x2545F4914F6CDD1D


@subkernel
def _bucket(tag: int, payload: int, buckets: int) -> int:
    """Values that Cypher calls equal, such as 1 and 1.0, share a bucket."""
    mixed = payload
    if word(tag, 0) < NAN:
        _, high, low = moment(tag, payload)
        mixed = as_bits(high) + low
    elif word(tag, 0) == STRING:
        mixed = 1
        for at in range(load32(payload)):
            mixed = (mixed ^ load8(payload + 4 + at)) * _MIXER
    mixed = (mixed ^ (mixed >> 32)) * _MIXER
    mixed = (mixed ^ (mixed >> 29)) * _MIXER
    return (mixed >> 32) & (buckets - 1)


@allocating_kernel
def build_index(header: Ids, ids: Ids, buckets: int) -> Ids:
    """`buckets` is a power of two."""
    index = np.zeros(2 + buckets + len(ids), np.int64)
    chosen = np.empty(len(ids), np.int64)
    for at in range(len(ids)):
        tag, payload = value_in(start_of(header), ids[at])
        chosen[at] = 1 + _bucket(tag, payload, buckets)
    for at in range(len(ids)):
        index[chosen[at]] += 1
    index[0] = buckets
    index[1] += 2 + buckets
    for at in range(2, 2 + buckets):
        index[at] += index[at - 1]
    for at in range(len(ids) - 1, -1, -1):
        index[chosen[at]] -= 1
        index[index[chosen[at]]] = ids[at]
    return index


@allocating_kernel
def look_up(header: Ids, base_index: Ids, overlay_index: Ids, values: Ids, starts: Ids, found: Ids) -> int:
    """Count the ids that have each of the packed `values`, and put as many as fit in `found`, from `starts` on."""
    column, count = start_of(header), 0
    for position in range(values[0]):
        starts[position] = count
        tag, payload = item(start_of(values), position)
        for in_overlay in range(2):
            index = overlay_index if in_overlay else base_index
            bucket = 1 + _bucket(tag, payload, index[0])
            for at in range(index[bucket], index[bucket + 1]):
                if not in_overlay and record_of(column + LAYER_BYTES, index[at]):
                    continue
                own_tag, own_payload = value_in(column, index[at])
                if compare(own_tag, own_payload, tag, payload) == EQUAL:
                    if count < len(found):
                        found[count] = index[at]
                    count += 1
    starts[values[0]] = count
    return count


@allocating_kernel
def look_up_one(header: Ids, base_index: Ids, overlay_index: Ids, value: Ids, label_header: Ids) -> int:
    """The id that has the one packed `value`, if no other has it and it has the label too; or else -1."""
    starts, found = np.empty(2, np.int64), np.empty(1, np.int64)
    if look_up(header, base_index, overlay_index, value, starts, found) != 1:
        return -1
    return int(found[0]) if word(value_in(start_of(label_header), found[0])[0], 0) > NULL else -1
