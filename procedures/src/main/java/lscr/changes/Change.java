package lscr.changes;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.event.LabelEntry;
import org.neo4j.graphdb.event.TransactionData;

/**
 * What one transaction touched: labels, types and keys by name, and the relationships that it created or deleted.
 * It holds no values, so the order in which changes are logged does not matter.
 */
record Change(List<String> names, long[] relationships, boolean unknown) {
    // No label, type or key can hold a NUL, so these stand for no name. query/dependencies.py has their twins.
    static final String NODES = "\0nodes";
    static final String RELATIONSHIPS = "\0relationships";
    static final Change UNKNOWN = new Change(List.of(), new long[0], true);

    int size() {
        return 1 + names.size() + relationships.length;
    }

    boolean isEmpty() {
        return !unknown && names.isEmpty();
    }

    @SuppressWarnings("removal")
    static Change of(TransactionData data, int mostRelationships) {
        Set<String> names = new HashSet<>();
        Set<Node> ownNodes = new HashSet<>();
        for (var labels : List.of(data.assignedLabels(), data.removedLabels())) {
            for (LabelEntry entry : labels) {
                String label = entry.label().name();
                if (label.equals("Lscr")) {
                    ownNodes.add(entry.node());
                } else if (!label.startsWith("Lscr")) {
                    names.add(label);
                }
            }
        }
        for (var properties : List.of(
                data.assignedNodeProperties(), data.removedNodeProperties(),
                data.assignedRelationshipProperties(), data.removedRelationshipProperties())) {
            for (var entry : properties) {
                if (!entry.key().startsWith("lscr_")) {
                    names.add(entry.key());
                }
            }
        }
        for (var nodes : List.of(data.createdNodes(), data.deletedNodes())) {
            for (Node node : nodes) {
                if (!ownNodes.contains(node)) {
                    names.add(NODES);
                    break;
                }
            }
        }
        List<Long> ids = new ArrayList<>();
        for (var relationships : List.of(data.createdRelationships(), data.deletedRelationships())) {
            for (var relationship : relationships) {
                if (ids.size() >= mostRelationships) {
                    return UNKNOWN;
                }
                ids.add(relationship.getId());
                names.add(relationship.getType().name());
                names.add(RELATIONSHIPS);
            }
        }
        return new Change(List.copyOf(names), ids.stream().mapToLong(Long::longValue).toArray(), false);
    }
}
