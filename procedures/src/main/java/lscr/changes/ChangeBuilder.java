package lscr.changes;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.event.LabelEntry;
import org.neo4j.graphdb.event.TransactionData;

/** Makes a Change of what Neo4j lists for a transaction, and of any further writes. A write may be given twice. */
@SuppressWarnings("removal")
final class ChangeBuilder {
    private static final int MOST_ENDS = 2048; // past this, a reader is quicker to match a pattern anew

    private final Set<String> names = new HashSet<>();
    private final Set<Long> wholeNodes = new HashSet<>(); // created or deleted, as are the next
    private final Set<Long> wholeRelationships = new HashSet<>();
    private final Set<Long> ownNodes = new HashSet<>();
    private final Touched.Builder nodes;
    private final Touched.Builder relationships;
    private final Touched.Builder ends;
    private final int capacity;
    private int roomForEdits;

    ChangeBuilder(TransactionData data, int capacity) {
        this.capacity = capacity;
        nodes = new Touched.Builder(capacity / 4);
        relationships = new Touched.Builder(capacity);
        ends = new Touched.Builder(Math.min(MOST_ENDS, capacity / 4));
        roomForEdits = capacity / 4;
        for (var some : List.of(data.createdRelationships(), data.deletedRelationships())) {
            for (Relationship relationship : some) {
                String type = relationship.getType().name();
                wholeRelationship(relationship.getId(), type, relationship.getStartNodeId(), relationship.getEndNodeId());
                if (isTooLarge()) {
                    return;
                }
            }
        }
        for (var some : List.of(data.createdNodes(), data.deletedNodes())) {
            for (Node node : some) {
                wholeNode(node.getId());
            }
        }
        listedEdits(data);
    }

    /** Created or deleted, as are the next two. */
    void wholeNode(long id) {
        wholeNodes.add(id);
    }

    void wholeRelationship(long id, String type, long start, long end) {
        wholeRelationship(id);
        names.add(type);
        ends.add(type, start);
        ends.add(type, end);
    }

    /** Returns whether it is new, so that its type and its ends are not known. */
    boolean wholeRelationship(long id) {
        names.add(Change.RELATIONSHIPS);
        relationships.add(Change.RELATIONSHIPS, id);
        return wholeRelationships.add(id);
    }

    /** A relationship of this type may have come or gone anywhere. */
    void noteType(String type) {
        names.add(type);
        ends.giveUp(type);
    }

    boolean isTooLarge() {
        return wholeRelationships.size() > capacity;
    }

    private void listedEdits(TransactionData data) {
        for (var labels : List.of(data.assignedLabels(), data.removedLabels())) {
            for (LabelEntry entry : labels) {
                label(entry.node().getId(), entry.label().name());
            }
        }
        for (var properties : List.of(data.assignedNodeProperties(), data.removedNodeProperties())) {
            for (var entry : properties) {
                nodeProperty(entry.entity().getId(), entry.key());
            }
        }
        for (var properties : List.of(data.assignedRelationshipProperties(), data.removedRelationshipProperties())) {
            for (var entry : properties) {
                Relationship edited = entry.entity();
                relationshipProperty(edited.getId(), edited.getStartNodeId(), edited.getEndNodeId(), entry.key());
            }
        }
    }

    void label(long node, String label) {
        if (label.equals("Lscr")) {
            ownNodes.add(node);
        }
        if (noteLabel(label) && !wholeNodes.contains(node)) {
            nodes.add(label, node);
            nodes.add(Change.LABELS, node);
        }
    }

    void nodeProperty(long node, String key) {
        if (noteKey(key) && !wholeNodes.contains(node)) {
            nodes.add(key, node);
        }
    }

    void relationshipProperty(long id, long start, long end, String key) {
        if (!noteKey(key) || wholeRelationships.contains(id)) {
            return;
        }
        if (--roomForEdits < 0) {
            relationships.giveUp(key);
            ends.giveUp(key);
        } else {
            relationships.add(key, id);
            ends.add(key, start);
            ends.add(key, end);
        }
    }

    /** Returns whether the label is the user's. */
    boolean noteLabel(String label) {
        return note(label, label.startsWith("Lscr"));
    }

    private boolean noteKey(String key) {
        return note(key, key.startsWith("lscr_"));
    }

    private boolean note(String name, boolean isOurs) {
        names.add(isOurs ? Change.MARKS : name);
        return !isOurs;
    }

    Change build() {
        for (long node : wholeNodes) {
            if (!ownNodes.contains(node)) {
                names.add(Change.NODES);
                nodes.add(Change.NODES, node);
            }
        }
        Touched listed = relationships.build();
        if (isTooLarge() || listed.under(Change.RELATIONSHIPS) == null) {
            return Change.UNKNOWN;
        }
        return new Change(List.copyOf(names), nodes.build(), listed, ends.build(), false);
    }
}
