package lscr.worker;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Path;
import org.neo4j.graphdb.Relationship;

/** A path that may repeat nodes and relationships: node, relationship, node and so on. */
record Walk(List<Entity> steps) implements Path {
    static Walk of(List<?> steps) {
        for (int at = 1; at < steps.size(); at += 2) {
            var ends = List.of(((Relationship) steps.get(at)).getNodes());
            Object from = steps.get(at - 1);
            Object to = steps.get(at + 1);
            if (!ends.equals(List.of(from, to)) && !ends.equals(List.of(to, from))) {
                throw new NotFoundException("A relationship of the walk has been replaced.");
            }
        }
        return new Walk(steps.stream().map(Entity.class::cast).toList());
    }

    /** As a procedure's result. */
    Object yielded() {
        return new HashSet<>(relationships()).size() < length() ? new RepeatingPath(this) : this;
    }

    @Override
    public Node startNode() {
        return (Node) steps.get(0);
    }

    @Override
    public Node endNode() {
        return (Node) steps.get(steps.size() - 1);
    }

    @Override
    public Relationship lastRelationship() {
        return length() == 0 ? null : (Relationship) steps.get(steps.size() - 2);
    }

    @Override
    public List<Relationship> relationships() {
        return only(Relationship.class);
    }

    @Override
    public List<Relationship> reverseRelationships() {
        return reversed(relationships());
    }

    @Override
    public List<Node> nodes() {
        return only(Node.class);
    }

    @Override
    public List<Node> reverseNodes() {
        return reversed(nodes());
    }

    @Override
    public int length() {
        return steps.size() / 2;
    }

    @Override
    public Iterator<Entity> iterator() {
        return steps.iterator();
    }

    private <T> List<T> only(Class<T> kind) {
        return steps.stream().filter(kind::isInstance).map(kind::cast).toList();
    }

    private static <T> List<T> reversed(List<T> items) {
        List<T> copy = new ArrayList<>(items);
        Collections.reverse(copy);
        return copy;
    }
}
