package lscr;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** Every relationship, packed: Bolt moves bytes far faster than rows. */
public class AdjacencyPages {
    private static final int PAGE_ROWS = 1 << 16;
    private static final int ROW_BYTES = 8 + 4 + 4 + 2;

    /** `rows` is little-endian: id (8 bytes), start (4), end (4), and a position in `types` (2). */
    public record Page(byte[] rows, List<String> types) {}

    @Context public Transaction transaction;
    @Context public TerminationGuard guard;

    @Procedure(name = "lscr.adjacency", mode = Mode.READ)
    @Description("Used by the lscr client: all relationships, as packed pages.")
    public Stream<Page> adjacency() {
        ResourceIterator<Relationship> all = transaction.getAllRelationships().iterator();
        return Stream.iterate(next(all), Objects::nonNull, previous -> next(all)).onClose(all::close);
    }

    @SuppressWarnings("removal")
    private Page next(ResourceIterator<Relationship> all) {
        guard.check();
        if (!all.hasNext()) {
            return null;
        }
        ByteBuffer rows = ByteBuffer.allocate(PAGE_ROWS * ROW_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        Map<String, Integer> types = new LinkedHashMap<>();
        while (rows.hasRemaining() && all.hasNext()) {
            Relationship relationship = all.next();
            rows.putLong(relationship.getId())
                    .putInt(saturated(relationship.getStartNodeId()))
                    .putInt(saturated(relationship.getEndNodeId()))
                    .putShort(types.computeIfAbsent(relationship.getType().name(), name -> types.size()).shortValue());
        }
        byte[] bytes = rows.hasRemaining() ? Arrays.copyOf(rows.array(), rows.position()) : rows.array();
        return new Page(bytes, new ArrayList<>(types.keySet()));
    }

    /** The client refuses a copy with ids this high. */
    private static int saturated(long id) {
        return (int) Math.min(id, Integer.MAX_VALUE);
    }
}
