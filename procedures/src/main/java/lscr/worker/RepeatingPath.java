package lscr.worker;

import java.util.HashSet;
import java.util.Set;
import org.neo4j.graphdb.Path;
import org.neo4j.kernel.impl.util.ValueUtils;
import org.neo4j.values.AnyValueWriter;
import org.neo4j.values.virtual.NodeValue;
import org.neo4j.values.virtual.PathValue;
import org.neo4j.values.virtual.RelationshipValue;
import org.neo4j.values.virtual.VirtualValues;

/**
 * A path that repeats a relationship. Bolt's writer sends one hop for each distinct numeric id, which would cut
 * such a path short and corrupt the reply. So on the wire alone, each repeat gets a numeric id of its own and keeps
 * its element id. Cypher sees the real relationships.
 */
final class RepeatingPath extends PathValue {
    private final PathValue path;

    RepeatingPath(Path walk) {
        path = (PathValue) ValueUtils.wrapPath(walk);
    }

    @Override
    public <E extends Exception> void writeTo(AnyValueWriter<E> writer) throws E {
        if (writer.entityMode() == AnyValueWriter.EntityMode.REFERENCE) {
            path.writeTo(writer);
            return;
        }
        RelationshipValue[] hops = relationships().clone();
        Set<Long> sent = new HashSet<>();
        for (int at = 0; at < hops.length; at++) {
            RelationshipValue hop = hops[at];
            if (!sent.add(hop.id())) {
                hops[at] = VirtualValues.relationshipValue(
                        -1L - at, hop.elementId(), hop.startNode(), hop.endNode(), hop.type(), hop.properties());
            }
        }
        writer.writePath(nodes(), hops);
    }

    @Override
    public NodeValue[] nodes() {
        return path.nodes();
    }

    @Override
    public RelationshipValue[] relationships() {
        return path.relationships();
    }

    @Override
    public NodeValue startNode() {
        return path.startNode();
    }

    @Override
    public NodeValue endNode() {
        return path.endNode();
    }

    @Override
    public long startNodeId() {
        return path.startNodeId();
    }

    @Override
    public long endNodeId() {
        return path.endNodeId();
    }

    @Override
    public long relationshipId(int hop) {
        return path.relationshipId(hop);
    }

    @Override
    public int size() {
        return path.size();
    }

    @Override
    public long estimatedHeapUsage() {
        return path.estimatedHeapUsage();
    }
}
