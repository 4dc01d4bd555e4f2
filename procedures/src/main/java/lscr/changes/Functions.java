package lscr.changes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import lscr.Extension;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.UserFunction;

/** The change log as functions, so that it rides along with another statement. */
public class Functions {
    @Context public GraphDatabaseService database;
    @Context public Transaction transaction;

    @UserFunction("lscr.sync")
    @Description("Used by the lscr client: what changed since a bookmark, then lscr.witness as of those changes.")
    public List<Object> sync(
            @Name("bookmark") Map<String, Object> bookmark,
            @Name("nodes") List<Long> nodes,
            @Name("relationships") List<Long> relationships) {
        Map<String, Object> changes = Changes.since(transaction, Extension.of(database).log(), bookmark);
        return Arrays.asList(changes, witness(changes == null ? bookmark : changes, nodes, relationships));
    }

    /**
     * Plain values are read here, and the log after them. A node would be read only as it was sent, when the log
     * could no longer vouch for it.
     */
    @UserFunction("lscr.witness")
    @Description("Used by the lscr client: some nodes and relationships, whether any of them was touched since a "
            + "bookmark, and the names that changed since.")
    public List<Object> witness(
            @Name("bookmark") Map<String, Object> bookmark,
            @Name("nodes") List<Long> nodes,
            @Name("relationships") List<Long> relationships) {
        List<Object> nodeRows = nodeRows(nodes);
        List<Object> relationshipRows = relationshipRows(relationships);
        ChangeLog.Reading since = Changes.afterReading(Extension.of(database).log(), bookmark);
        if (since.isEmpty()) {
            return List.of(nodeRows, relationshipRows, false, List.of());
        }
        boolean touched = Changes.touches(since, array(nodes), array(relationships));
        return List.of(nodeRows, relationshipRows, touched, Changes.names(since.all()));
    }

    @UserFunction("lscr.later")
    @Description("Used by the lscr client: what has been written since a bookmark, and so may have shown in "
            + "what was read meanwhile.")
    public Map<String, Object> later(@Name("bookmark") Map<String, Object> bookmark) {
        return Changes.later(Extension.of(database).log(), bookmark);
    }

    @UserFunction("lscr.changes")
    @Description("Used by release 0.1 of the lscr client: what changed since a place in the change log.")
    public Map<String, Object> changes(
            @Name("epoch") String epoch, @Name("cursor") long cursor, @Name("relationships") boolean relationships) {
        ChangeLog log = Extension.of(database).log();
        ChangeLog.Reading reading = log.afterReading(epoch, cursor);
        if (reading.isEmpty()) {
            return null;
        }
        Map<String, Object> reply = new HashMap<>();
        reply.put("epoch", log.epoch);
        reply.put("cursor", reading.cursor());
        reply.put("complete", reading.isComplete());
        reply.put("names", Changes.names(reading.isComplete() ? reading.committed() : List.of()));
        reply.put("pending", Changes.names(reading.pending()));
        if (reading.isComplete() && relationships) {
            long[] touched = reading.union(Change::relationships).under(Change.RELATIONSHIPS);
            reply.put("touched", touched);
            reply.put("present", Changes.present(transaction, touched));
        }
        return reply;
    }

    @SuppressWarnings("removal")
    private List<Object> nodeRows(List<Long> ids) {
        List<Object> rows = new ArrayList<>();
        for (long id : ids) {
            try {
                Node node = transaction.getNodeById(id);
                List<String> labels = new ArrayList<>();
                node.getLabels().forEach(label -> labels.add(label.name()));
                rows.add(List.of(id, node.getElementId(), labels, node.getAllProperties()));
            } catch (NotFoundException deleted) {
                continue;
            }
        }
        return rows;
    }

    @SuppressWarnings("removal")
    private List<Object> relationshipRows(List<Long> ids) {
        List<Object> rows = new ArrayList<>();
        for (long id : ids) {
            try {
                Relationship found = transaction.getRelationshipById(id);
                rows.add(List.of(id, found.getElementId(), found.getType().name(), found.getStartNodeId(),
                        found.getEndNodeId(), found.getAllProperties()));
            } catch (NotFoundException deleted) {
                continue;
            }
        }
        return rows;
    }

    private static long[] array(List<Long> ids) {
        return ids.stream().mapToLong(Long::longValue).toArray();
    }
}
