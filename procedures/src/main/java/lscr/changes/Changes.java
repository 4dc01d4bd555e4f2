package lscr.changes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import lscr.columns.Cells;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;

/**
 * What a reader must be told to bring its copy up to date. store/changes.py is the other end.
 *
 * <p>A reader's bookmark has its place in the log (`log`, `cursor`) and what it holds: whether it has a `graph`, the
 * key that the graph's rows are `sortedBy`, and its `columns`, each as [entity, kind, name]. It may give its
 * `patience` with a commit that is under way, in milliseconds.
 */
@SuppressWarnings("unchecked")
public final class Changes {
    private static final int MOST_ATTEMPTS = 3;
    private static final int MOST_TO_READ_AGAIN = 10_000;
    private static final int MOST_LATER_IDS = 20_000;
    private static final long MOST_PATIENCE_MILLISECONDS = 5_000;
    // A created or deleted entity has a cell in each column, so a bulk write would cost as much again for every one.
    private static final long CELLS_FOR_EACH_LOGGED_ID = 2;

    private Changes() {}

    /**
     * Null if nothing has changed. The values are those that `transaction` sees, so it must have written nothing.
     *
     * <p>They lead to the graph exactly as it was at the reply's cursor, but for the names that the reply lists as
     * `unsure`: those of commits that were being applied meanwhile. A null there stands for every name. The next
     * reply mends them, since it covers those commits.
     */
    public static Map<String, Object> since(Transaction transaction, ChangeLog log, Map<String, Object> bookmark) {
        for (int attempt = 1; ; attempt++) {
            ChangeLog.Reading reading = beforeReading(log, bookmark);
            if (reading.isEmpty()) {
                return null;
            }
            Map<String, Object> reply = describe(transaction, log, bookmark, reading);
            List<Change> overtaking = reading.isComplete() ? overtaking(log, reading) : List.of();
            boolean isSettled = overtaking != null && overtaking.isEmpty();
            if (isSettled || attempt == MOST_ATTEMPTS || size(reading) > MOST_TO_READ_AGAIN) {
                reply.put("unsure", overtaking == null || reading.hasGrown() ? null
                        : names(Stream.concat(reading.pending().stream(), overtaking.stream()).toList()));
                return reply;
            }
        }
    }

    /** The later commits that touched an entity of this reading, so that its values may be theirs. Null if unknown. */
    private static List<Change> overtaking(ChangeLog log, ChangeLog.Reading reading) {
        ChangeLog.Reading later = log.afterReading(log.epoch, reading.cursor());
        if (later.isEmpty() || !later.isKnown()) {
            return later.isEmpty() ? List.of() : null;
        }
        long[] nodes = reading.union(Change::nodes).listed();
        long[] relationships = reading.union(Change::relationships).listed();
        return later.all().stream()
                .filter(change -> reading.pending().stream().noneMatch(overdue -> overdue == change))
                .filter(change -> change.nodes().mayInclude(nodes) || change.relationships().mayInclude(relationships))
                .toList();
    }

    /** What may have shown since the bookmark, with no values. Null if nothing; its `names` are null if anything. */
    static Map<String, Object> later(ChangeLog log, Map<String, Object> bookmark) {
        ChangeLog.Reading reading = afterReading(log, bookmark);
        if (reading.isEmpty()) {
            return null;
        }
        Map<String, Object> reply = new HashMap<>();
        reply.put("names", reading.isKnown() ? names(reading.all()) : null);
        reply.put("nodes", reading.union(Change::nodes, MOST_LATER_IDS).byName());
        reply.put("relationships", reading.union(Change::relationships, MOST_LATER_IDS).byName());
        reply.put("ends", reading.union(Change::ends, MOST_LATER_IDS).byName());
        return reply;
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
            reply.put("missesTriggers", log.missesTriggers);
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
            reply.put("present", present(transaction, touched));
        }
        var columns = (List<List<String>>) bookmark.get("columns");
        reply.put("cells", patches(transaction, columns, nodes, relationships, CELLS_FOR_EACH_LOGGED_ID * log.capacity));
        return reply;
    }

    /** Whether the changes since the bookmark are all known, and have at most so many ids and names. */
    public static boolean areAtMost(ChangeLog log, Map<String, Object> bookmark, int most) {
        ChangeLog.Reading reading = afterReading(log, bookmark);
        return reading.isEmpty() || reading.isComplete() && size(reading) <= most;
    }

    /** Whether the changes since the bookmark touch none of these ids and names. Null `names` stands for all. */
    public static boolean leaveAlone(
            ChangeLog log, Map<String, Object> bookmark, long[] nodes, long[] relationships, List<String> names) {
        ChangeLog.Reading reading = afterReading(log, bookmark);
        return reading.isEmpty() || !touches(reading, nodes, relationships)
                && names != null && names(reading.all()).stream().noneMatch(names::contains);
    }

    /** Whether any of these may have been edited, deleted or replaced. */
    static boolean touches(ChangeLog.Reading reading, long[] nodes, long[] relationships) {
        if (reading.isEmpty() || !reading.isKnown()) {
            return !reading.isKnown();
        }
        long[] sortedNodes = Arrays.stream(nodes).sorted().toArray();
        long[] sortedRelationships = Arrays.stream(relationships).sorted().toArray();
        return reading.all().stream().anyMatch(change ->
                change.nodes().mayInclude(sortedNodes) || change.relationships().mayInclude(sortedRelationships));
    }

    private static ChangeLog.Reading beforeReading(ChangeLog log, Map<String, Object> bookmark) {
        long patience = ((Number) bookmark.getOrDefault("patience", ChangeLog.PATIENCE_MILLISECONDS)).longValue();
        return log.beforeReading(
                (String) bookmark.get("log"), cursorOf(bookmark), Math.min(patience, MOST_PATIENCE_MILLISECONDS));
    }

    static ChangeLog.Reading afterReading(ChangeLog log, Map<String, Object> bookmark) {
        return log.afterReading((String) bookmark.get("log"), cursorOf(bookmark));
    }

    private static long cursorOf(Map<String, Object> bookmark) {
        return ((Number) bookmark.get("cursor")).longValue();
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

    /** For each column, its new cells; true if it has none; false if it must be read again. */
    private static List<Object> patches(
            Transaction transaction, List<List<String>> columns, Touched nodes, Touched relationships, long mostCells) {
        List<Object> patches = new ArrayList<>();
        long cellsLeft = mostCells;
        for (List<String> column : columns) {
            String entity = column.get(0);
            String name = column.get(2);
            long[] ids = entity.equals("node")
                    ? nodes.under(Change.NODES, name) : relationships.under(Change.RELATIONSHIPS, name);
            if (ids == null || ids.length > cellsLeft) {
                patches.add(false);
            } else {
                cellsLeft -= ids.length;
                patches.add(ids.length == 0 ? true : Cells.pack(transaction, entity, column.get(1), name, ids));
            }
        }
        return patches;
    }
}
