package lscr.columns;

import java.util.List;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;

/** A property or a label. Our own nodes have no value in any column. */
final class Column {
    private static final Label OURS = Label.label("Lscr");

    private final boolean ofNodes;
    private final String key;
    private final Label label;

    Column(String entity, String kind, String name) {
        ofNodes = entity.equals("node");
        boolean known = ofNodes
                ? List.of("property", "label").contains(kind)
                : entity.equals("relationship") && kind.equals("property");
        if (!known) {
            throw new IllegalArgumentException("There is no column of the kind '" + kind + "' for '" + entity + "'.");
        }
        key = kind.equals("property") ? name : null;
        label = kind.equals("label") ? Label.label(name) : null;
    }

    boolean isOfNodes() {
        return ofNodes;
    }

    /** All that may have a value. */
    ResourceIterator<? extends Entity> scan(Transaction transaction) {
        if (!ofNodes) {
            return transaction.getAllRelationships().iterator();
        }
        return label == null ? transaction.getAllNodes().iterator() : transaction.findNodes(label);
    }

    /** Null for none, also if it is deleted as it is read. */
    Object valueOf(Entity entity) {
        try {
            Object value = Boolean.TRUE;
            if (key != null) {
                value = entity.getProperty(key, null);
            } else if (label != null && !((Node) entity).hasLabel(label)) {
                value = null;
            }
            return value != null && ofNodes && ((Node) entity).hasLabel(OURS) ? null : value;
        } catch (NotFoundException gone) {
            return null;
        }
    }
}
