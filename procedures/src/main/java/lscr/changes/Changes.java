package lscr.changes;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import lscr.Extension;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.UserFunction;

/** The change log as a function, so that it rides along with another statement. */
public class Changes {
    @Context public GraphDatabaseService database;
    @Context public Transaction transaction;

    @UserFunction("lscr.changes")
    @Description("Used by the lscr client: what changed since a place in the change log, or null if nothing did.")
    public Map<String, Object> changes(
            @Name("epoch") String epoch, @Name("cursor") long cursor, @Name("relationships") boolean relationships) {
        ChangeLog log = Extension.of(database).log();
        ChangeLog.Reading reading = log.since(epoch, cursor);
        boolean complete = reading.committed() != null;
        if (complete && reading.committed().isEmpty() && reading.pending().isEmpty()) {
            return null;
        }
        Map<String, Object> reply = new HashMap<>();
        reply.put("epoch", log.epoch);
        reply.put("cursor", reading.cursor());
        reply.put("complete", complete);
        reply.put("names", names(complete ? reading.committed() : List.of()));
        reply.put("pending", names(reading.pending()));
        if (complete && relationships) {
            List<Long> touched = Stream.concat(reading.committed().stream(), reading.pending().stream())
                    .flatMapToLong(change -> LongStream.of(change.relationships()))
                    .distinct()
                    .boxed()
                    .toList();
            reply.put("touched", touched);
            reply.put("present", present(touched));
        }
        return reply;
    }

    private static List<String> names(List<Change> changes) {
        return changes.stream().flatMap(change -> change.names().stream()).distinct().toList();
    }

    /** The relationships as they are now, whatever happened to their ids in between. */
    @SuppressWarnings("removal")
    private List<List<Object>> present(List<Long> ids) {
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
}
