package lscr.columns;

import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** A whole column, packed: Bolt moves bytes far faster than values. */
public class ColumnPages {
    private static final int PAGE_ROWS = 1 << 15;
    private static final int PAGE_TEXT_BYTES = 1 << 21;

    public record Page(Map<String, Object> cells) {}

    @Context public Transaction transaction;
    @Context public TerminationGuard guard;

    @Procedure(name = "lscr.column", mode = Mode.READ)
    @Description("Used by the lscr client: one property or label of all nodes or relationships, as packed pages.")
    public Stream<Page> column(@Name("entity") String entity, @Name("kind") String kind, @Name("name") String name) {
        Column column = new Column(entity, kind, name);
        ResourceIterator<? extends Entity> all = column.scan(transaction);
        return Stream.iterate(next(column, all), Objects::nonNull, previous -> next(column, all)).onClose(all::close);
    }

    @SuppressWarnings("removal")
    private Page next(Column column, ResourceIterator<? extends Entity> all) {
        guard.check();
        if (!all.hasNext()) {
            return null;
        }
        Cells cells = new Cells(PAGE_ROWS);
        for (int read = 0; read < PAGE_ROWS && cells.heapBytes() < PAGE_TEXT_BYTES && all.hasNext(); read++) {
            Entity entity = all.next();
            Object value = column.valueOf(entity);
            if (value != null) {
                cells.add(entity.getId(), value);
            }
        }
        return new Page(cells.packed());
    }
}
