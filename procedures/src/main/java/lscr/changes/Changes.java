package lscr.changes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import lscr.columns.Cells;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;

/**
 * What a reader must be told to bring its copy up to date. store/changes.py is the other end.
 *
 * <p>A reader's bookmark has its place in the log (`log`, `cursor`) and what it holds: whether it has a `graph`, the
 * key that the graph's rows are `sortedBy`, and its `columns`, each as [entity, kind, name].
 */
@SuppressWarnings("unchecked")
public final class Changes {
    private static final int MOST_ATTEMPTS = 3;
    private static final int MOST_TO_READ_AGAIN = 1000;

    private Changes() {}

    /** Null if nothing has changed. The values are those that `transaction` sees, so it must have written nothing. */
    public static Map<String, Object> since(Transaction transaction, ChangeLog log, Map<String, Object> bookmark) {
        for (int attempt = 1; ; attempt++) {
            ChangeLog.Reading reading = read(log, bookmark);
            if (reading.isEmpty()) {
                return null;
            }
            Map<String, Object> reply = describe(transaction, log, bookmark, reading);
            if (attempt == MOST_ATTEMPTS || !wasOvertaken(log, reading)) {
                return reply;
            }
        }
    }

    /**
     * Whether a later commit touched a relationship of a short reading. The reply may then show half of that commit:
     * a hop gone, and not the one that replaced it.
     */
    private static boolean wasOvertaken(ChangeLog log, ChangeLog.Reading reading) {
        ChangeLog.Reading later = log.since(log.epoch, reading.cursor());
        if (later.isEmpty() || !reading.isComplete() || size(reading) > MOST_TO_READ_AGAIN) {
            return false;
        }
        long[] ours = reading.union(Change::relationships).under(Change.RELATIONSHIPS);
        return later.all().stream().anyMatch(change ->
                !reading.pending().contains(change) && change.relationships().mayInclude(ours));
    }

    private static long size(ChangeLog.Reading reading) {
        return reading.all().stream().mapToLong(Change::size).sum();
    }

    private static Map<String, Object> describe(
            Transaction transaction, ChangeLog log, Map<String, Object> bookmark, ChangeLog.Reading reading) {
        Map<String, Object> reply = new HashMap<>();
        reply.put("log", log.epoch);
        reply.put("cursor", reading.cursor());
        reply.put("complete", reading.isComplete());
        reply.put("pending", names(reading.pending()));
        if (!reading.isComplete()) {
            return reply;
        }
        Touched nodes = reading.union(Change::nodes);
        Touched relationships = reading.union(Change::relationships);
        reply.put("names", names(reading.committed()));
        reply.put("nodes", nodes.byName());
        reply.put("relationships", relationships.byName());
        reply.put("ends", reading.union(Change::ends).byName());
        if ((Boolean) bookmark.get("graph")) {
            // A relationship whose time changed is out of place in a sorted row, so it is sent again like a new one.
            long[] moved = relationships.under(Change.RELATIONSHIPS, (String) bookmark.get("sortedBy"));
            long[] touched = moved == null ? relationships.under(Change.RELATIONSHIPS) : moved;
            reply.put("stillSorted", moved != null);
            reply.put("touched", touched);
            reply.put("present", reading.pending().isEmpty() ? present(transaction, touched)
                    : settled(transaction, touched));
        }
        List<Object> cells = new ArrayList<>();
        for (List<String> column : (List<List<String>>) bookmark.get("columns")) {
            cells.add(patch(transaction, column, column.get(0).equals("node") ? nodes : relationships));
        }
        reply.put("cells", cells);
        return reply;
    }

    /** Whether the changes since the bookmark are all known, and have at most so many ids and names. */
    public static boolean areAtMost(ChangeLog log, Map<String, Object> bookmark, int most) {
        ChangeLog.Reading reading = read(log, bookmark);
        return reading.isEmpty() || reading.isComplete() && size(reading) <= most;
    }

    /** Whether the changes since the bookmark touch none of these ids and names. Null `names` stands for all. */
    public static boolean leaveAlone(
            ChangeLog log, Map<String, Object> bookmark, long[] nodes, long[] relationships, List<String> names) {
        ChangeLog.Reading reading = read(log, bookmark);
        return reading.isEmpty() || !touches(reading, nodes, relationships)
                && names != null && names(reading.all()).stream().noneMatch(names::contains);
    }

    /** Whether any of these may have been edited, deleted or replaced. */
    static boolean touches(ChangeLog.Reading reading, long[] nodes, long[] relationships) {
        if (reading.isEmpty() || !reading.isComplete()) {
            return !reading.isComplete();
        }
        long[] sortedNodes = Arrays.stream(nodes).sorted().toArray();
        long[] sortedRelationships = Arrays.stream(relationships).sorted().toArray();
        return reading.all().stream().anyMatch(change ->
                change.nodes().mayInclude(sortedNodes) || change.relationships().mayInclude(sortedRelationships));
    }

    static ChangeLog.Reading read(ChangeLog log, Map<String, Object> bookmark) {
        return log.since((String) bookmark.get("log"), ((Number) bookmark.get("cursor")).longValue());
    }

    static List<String> names(List<Change> changes) {
        return changes.stream().flatMap(change -> change.names().stream()).distinct().toList();
    }

    /** The relationships as they are now, whatever happened to their ids in between. */
    @SuppressWarnings("removal")
    static List<List<Object>> present(Transaction transaction, long[] ids) {
        List<List<Object>> rows = new ArrayList<>();
        for (long id : ids) {
            try {
                Relationship found = transaction.getRelationshipById(id);
                rows.add(List.of(id, found.getStartNodeId(), found.getEndNodeId(), found.getType().name()));
            } catch (NotFoundException deleted) {
                continue;
            }
        }
        return rows;
    }

    /** While a commit is applied, one pass can miss both a hop that it deletes and the one that replaces it. */
    private static List<List<Object>> settled(Transaction transaction, long[] ids) {
        List<List<Object>> rows = present(transaction, ids);
        for (int attempt = 1; attempt < MOST_ATTEMPTS && ids.length <= MOST_TO_READ_AGAIN; attempt++) {
            List<List<Object>> again = present(transaction, ids);
            if (again.equals(rows)) {
                break;
            }
            rows = again;
        }
        return rows;
    }

    /** A column's new cells; true if it has none; false if it must be read again. */
    private static Object patch(Transaction transaction, List<String> column, Touched touched) {
        String entity = column.get(0);
        long[] ids = touched.under(entity.equals("node") ? Change.NODES : Change.RELATIONSHIPS, column.get(2));
        if (ids == null || ids.length == 0) {
            return ids != null;
        }
        return Cells.pack(transaction, entity, column.get(1), column.get(2), ids);
    }
}
