package lscr.worker;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import lscr.changes.ChangeLog;
import lscr.changes.Changes;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;

/**
 * Spares the worker its round trip to Neo4j. The plugin tells it what changed since its last bookmark, and then
 * confirms the witness in its place. The transaction must have written nothing.
 */
@SuppressWarnings("unchecked")
record Shortcut(Transaction transaction, ChangeLog log) {
    private static final int MOST_NODES = 256;
    private static final int MOST_CHANGES = 1000;
    private static final Label OWN = Label.label("Lscr");

    /** What worker/calls.py makes a `PluginHint` of, or null if the worker had better ask. */
    Map<String, Object> told(Map<String, Object> bookmark, List<Node> nodes) {
        if (bookmark == null || nodes.size() > MOST_NODES || !Changes.areAtMost(log, bookmark, MOST_CHANGES)) {
            return null;
        }
        Map<String, Object> told = new HashMap<>();
        told.put("bookmark", bookmark);
        told.put("changes", Changes.since(transaction, log, bookmark));
        Map<String, Long> ids = idsOf(nodes);
        told.put("node_ids", ids);
        return ids == null ? null : told;
    }

    /** The reply's rows, or null if a write may have undone their witness. The log is read after the entities. */
    List<Map<String, Object>> confirmedRows(Map<String, Object> reply) {
        var witness = (Map<String, Object>) reply.get("unconfirmed");
        var rows = Values.rows(reply, transaction);
        boolean stands = Changes.leaveAlone(log, (Map<String, Object>) witness.get("bookmark"),
                array(witness.get("nodes")), array(witness.get("relationships")), (List<String>) witness.get("names"));
        return stands ? rows : null;
    }

    /** Null if one of them is deleted, virtual, of another database or our own. */
    @SuppressWarnings("removal")
    private Map<String, Long> idsOf(List<Node> nodes) {
        Map<String, Long> ids = new HashMap<>();
        for (Node node : nodes) {
            try {
                Node stored = transaction.getNodeByElementId(node.getElementId());
                if (stored.hasLabel(OWN)) {
                    return null;
                }
                ids.put(node.getElementId(), stored.getId());
            } catch (NotFoundException | IllegalArgumentException absent) {
                return null;
            }
        }
        return ids;
    }

    private static long[] array(Object ids) {
        return ((List<Number>) ids).stream().mapToLong(Number::longValue).toArray();
    }
}
