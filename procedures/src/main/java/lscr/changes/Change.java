package lscr.changes;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.event.LabelEntry;
import org.neo4j.graphdb.event.TransactionData;

/**
 * What one transaction touched. It holds no values, so the order in which changes are logged does not matter.
 *
 * <p>`names` has every label, type and key. `nodes` and `relationships` list, under each name, the entities that
 * were edited; those that were created or deleted are listed only once, under NODES or RELATIONSHIPS. `ends` has the
 * end nodes of all those relationships, under their type or the edited key.
 */
record Change(List<String> names, Touched nodes, Touched relationships, Touched ends, boolean unknown) {
    // No label, type or key can hold a NUL, so these stand for no name. query/dependencies.py has their twins.
    static final String NODES = "\0nodes";
    static final String RELATIONSHIPS = "\0relationships";
    static final String MARKS = "\0marks";
    static final Change UNKNOWN = new Change(List.of(), Touched.NOTHING, Touched.NOTHING, Touched.NOTHING, true);

    private static final int MOST_ENDS = 2048; // past this, a reader is quicker to match a pattern anew

    int size() {
        return 1 + names.size() + nodes.size() + relationships.size() + ends.size();
    }

    boolean isEmpty() {
        return !unknown && names.isEmpty();
    }

    static Change of(TransactionData data, int capacity) {
        Set<String> names = new HashSet<>();
        Touched nodes = nodesOf(data, names, capacity / 4);
        Touched.Builder relationships = new Touched.Builder(capacity);
        Touched.Builder ends = new Touched.Builder(Math.min(MOST_ENDS, capacity / 4));
        Set<Relationship> createdOrDeleted = new HashSet<>();
        for (var some : List.of(data.createdRelationships(), data.deletedRelationships())) {
            for (Relationship relationship : some) {
                createdOrDeleted.add(relationship);
                if (createdOrDeleted.size() > capacity) {
                    return UNKNOWN;
                }
                String type = relationship.getType().name();
                names.add(type);
                names.add(RELATIONSHIPS);
                relationships.add(RELATIONSHIPS, id(relationship));
                addEnds(ends, type, relationship);
            }
        }
        int edits = 0;
        for (var properties : List.of(data.assignedRelationshipProperties(), data.removedRelationshipProperties())) {
            for (var entry : properties) {
                if (!noteKey(names, entry.key()) || createdOrDeleted.contains(entry.entity())) {
                    continue;
                }
                if (++edits > capacity / 4) {
                    relationships.giveUp(entry.key());
                    ends.giveUp(entry.key());
                } else {
                    relationships.add(entry.key(), id(entry.entity()));
                    addEnds(ends, entry.key(), entry.entity());
                }
            }
        }
        Touched listed = relationships.build();
        return listed.under(RELATIONSHIPS) == null
                ? UNKNOWN
                : new Change(List.copyOf(names), nodes, listed, ends.build(), false);
    }

    private static Touched nodesOf(TransactionData data, Set<String> names, int room) {
        Touched.Builder nodes = new Touched.Builder(room);
        Set<Node> createdOrDeleted = new HashSet<>();
        data.createdNodes().forEach(createdOrDeleted::add);
        data.deletedNodes().forEach(createdOrDeleted::add);
        Set<Node> ownNodes = new HashSet<>();
        for (var labels : List.of(data.assignedLabels(), data.removedLabels())) {
            for (LabelEntry entry : labels) {
                String label = entry.label().name();
                if (label.equals("Lscr")) {
                    ownNodes.add(entry.node());
                }
                if (label.startsWith("Lscr")) {
                    names.add(MARKS);
                } else {
                    names.add(label);
                    if (!createdOrDeleted.contains(entry.node())) {
                        nodes.add(label, id(entry.node()));
                    }
                }
            }
        }
        for (var properties : List.of(data.assignedNodeProperties(), data.removedNodeProperties())) {
            for (var entry : properties) {
                if (noteKey(names, entry.key()) && !createdOrDeleted.contains(entry.entity())) {
                    nodes.add(entry.key(), id(entry.entity()));
                }
            }
        }
        for (Node node : createdOrDeleted) {
            if (!ownNodes.contains(node)) {
                names.add(NODES);
                nodes.add(NODES, id(node));
            }
        }
        return nodes.build();
    }

    /** Returns whether the key is the user's. */
    private static boolean noteKey(Set<String> names, String key) {
        boolean ours = key.startsWith("lscr_");
        names.add(ours ? MARKS : key);
        return !ours;
    }

    @SuppressWarnings("removal")
    private static void addEnds(Touched.Builder ends, String name, Relationship relationship) {
        ends.add(name, relationship.getStartNodeId());
        ends.add(name, relationship.getEndNodeId());
    }

    @SuppressWarnings("removal")
    private static long id(Entity entity) {
        return entity.getId();
    }
}
