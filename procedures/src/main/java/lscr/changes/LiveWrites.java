package lscr.changes;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import org.eclipse.collections.api.IntIterable;
import org.eclipse.collections.api.LongIterable;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.api.txstate.TxStateHolder;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.storageengine.api.txstate.EntityState;
import org.neo4j.storageengine.api.txstate.NodeState;
import org.neo4j.storageengine.api.txstate.ReadableTransactionState;
import org.neo4j.storageengine.api.txstate.RelationshipState;
import org.neo4j.token.TokenHolders;

/**
 * All that a transaction has written so far, with what other listeners write in it, as APOC's triggers do.
 *
 * <p>Neo4j lists a transaction's labels and properties before any listener runs, so their edits show only in its own
 * state of the transaction. That is no public API: this class is loaded only once another listener has been seen.
 */
final class LiveWrites {
    // After Neo4j 5, a changed property counts as added.
    private static final boolean LISTS_CHANGED_PROPERTIES =
            Arrays.stream(EntityState.class.getMethods()).anyMatch(each -> each.getName().equals("changedProperties"));

    private final ReadableTransactionState state;
    private final TokenHolders tokens;
    private final long revision;

    LiveWrites(Transaction transaction, GraphDatabaseAPI database) {
        state = ((TxStateHolder) ((InternalTransaction) transaction).kernelTransaction()).txState();
        tokens = database.getDependencyResolver().resolveDependency(TokenHolders.class);
        revision = state.getDataRevision();
    }

    /** Any thread may ask. By the time that some of the commit can be read, every listener has finished. */
    boolean haveGrown() {
        return state.getDataRevision() != revision;
    }

    void addTo(ChangeBuilder change) throws ReflectiveOperationException {
        if (!change.isTooLarge()) {
            addWholeEntities(change);
            addEdits(change);
        }
    }

    /** Nothing keeps the labels or the type of what a trigger deleted, so it may have had any. */
    private void addWholeEntities(ChangeBuilder change) {
        var nodes = state.addedAndRemovedNodes();
        nodes.getAdded().each(change::wholeNode);
        nodes.getRemoved().each(change::wholeNode);
        if (!nodes.getRemoved().isEmpty()) {
            tokens.labelTokens().getAllTokens().forEach(label -> change.noteLabel(label.name()));
        }
        var relationships = state.addedAndRemovedRelationships();
        relationships.getAdded().each(id -> {
            RelationshipState added = state.getRelationshipState(id);
            String type = tokens.relationshipTypeGetName(added.getType());
            change.wholeRelationship(id, type, added.getStartNodeId(), added.getEndNodeId());
        });
        if (relationships.getRemoved().count(change::wholeRelationship) > 0) {
            tokens.relationshipTypeTokens().getAllTokens().forEach(type -> change.noteType(type.name()));
        }
    }

    private void addEdits(ChangeBuilder change) throws ReflectiveOperationException {
        // By reflection, since the ids of labels are longs in Neo4j 5 and ints later.
        Method labels = NodeState.class.getMethod("labelDiffSets");
        Class<?> labelSets = labels.getReturnType();
        List<Method> sides = List.of(labelSets.getMethod("getAdded"), labelSets.getMethod("getRemoved"));
        for (NodeState node : state.modifiedNodes()) {
            for (Method side : sides) {
                eachId(side.invoke(labels.invoke(node)), id -> change.label(node.getId(), tokens.labelGetName(id)));
            }
            eachKey(node, id -> change.nodeProperty(node.getId(), tokens.propertyKeyGetName(id)));
        }
        for (RelationshipState edited : state.modifiedRelationships()) {
            eachKey(edited, id -> change.relationshipProperty(
                    edited.getId(), edited.getStartNodeId(), edited.getEndNodeId(), tokens.propertyKeyGetName(id)));
        }
    }

    private static void eachId(Object ids, IntConsumer action) {
        if (ids instanceof LongIterable longs) {
            longs.each(id -> action.accept((int) id));
        } else {
            ((IntIterable) ids).each(action::accept);
        }
    }

    private static void eachKey(EntityState entity, IntConsumer action) {
        entity.addedProperties().forEach(property -> action.accept(property.propertyKeyId()));
        entity.removedProperties().each(action::accept);
        if (LISTS_CHANGED_PROPERTIES) {
            entity.changedProperties().forEach(property -> action.accept(property.propertyKeyId()));
        }
    }
}
