package lscr.changes;

import java.util.List;

/**
 * What one transaction touched. It holds no values, so the order in which changes are logged does not matter.
 *
 * <p>`names` has every label, type and key. `nodes` and `relationships` list, under each name, the entities that
 * were edited; those that were created or deleted are listed only once, under NODES or RELATIONSHIPS. `ends` has the
 * end nodes of all those relationships, under their type or the edited key.
 */
record Change(List<String> names, Touched nodes, Touched relationships, Touched ends, boolean unknown) {
    // No label, type or key can hold a NUL, so these stand for no name. cypher/dependencies.py has their twins.
    static final String NODES = "\0nodes";
    static final String RELATIONSHIPS = "\0relationships";
    static final String MARKS = "\0marks";
    static final String LABELS = "\0labels";
    static final Change UNKNOWN = new Change(List.of(), Touched.NOTHING, Touched.NOTHING, Touched.NOTHING, true);

    int size() {
        return 1 + names.size() + nodes.size() + relationships.size() + ends.size();
    }

    boolean isEmpty() {
        return !unknown && names.isEmpty();
    }
}
