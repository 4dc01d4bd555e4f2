package lscr.worker;

import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import lscr.Extension;
import lscr.LscrException;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.api.txstate.TxStateHolder;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;
import org.neo4j.procedure.Admin;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/**
 * The procedures that analysts call. Each hands its arguments to the worker, which checks them. All are @Admin,
 * because the worker reads with its own account and not the caller's. Those that ask a question have the arguments and
 * columns that questions/table.py declares.
 */
@SuppressWarnings("unchecked")
public class Procedures {
    private static final int MOST_ATTEMPTS = 8; // at a result that is still there when it arrives

    /** `path` is a path or null. Declared as a Path, it could not be a RepeatingPath. */
    public record Answer(
            boolean reachable, Object path, List<Node> waypoints, String reason, Long hops,
            Map<String, Object> whyNot, List<String> warnings, Map<String, Object> stats, Object score) {
        static Answer of(Map<String, Object> row) {
            return new Answer(
                    (Boolean) row.get("reachable"), row.get("path"), (List<Node>) row.get("waypoints"),
                    (String) row.get("reason"), (Long) row.get("hops"), (Map<String, Object>) row.get("whyNot"),
                    (List<String>) row.get("warnings"), (Map<String, Object>) row.get("stats"), row.get("score"));
        }
    }

    /** `cause`, `walk` and `score` are null unless asked for. Such columns go last, so that the released ones keep their places. */
    public record Pair(
            Object source, Object target, Boolean reachable, Long hops, String error, List<String> warnings,
            String cause, List<Object> walk, Object score) {}

    /** The last four are null unless asked for. `walks` is text if it is past 64 bits. */
    public record Reached(Node node, List<String> warnings, Long hops, Object score, Object walks, Double share) {}

    public record Found(Node node, List<String> warnings) {}

    public record Subgraph(List<Node> nodes, List<Relationship> relationships, List<Node> waypoints, List<String> warnings) {}

    /** `count` is null unless asked for. */
    public record ChokePoint(String kind, Node node, Relationship relationship, List<String> warnings, Long count) {}

    public record CutPart(String kind, Node node, Relationship relationship, List<String> warnings) {}

    public record PlanStep(
            String option, String text, String evaluatedBy, String reason, List<String> readsFirst, List<String> advice,
            List<String> warnings) {}

    public record Status(Map<String, Object> status) {}

    public record Removed(String name) {}

    @Context public GraphDatabaseService database;
    @Context public Transaction transaction;
    @Context public TerminationGuard guard;

    @Admin
    @Procedure(name = "lscr.reach", mode = Mode.READ)
    @Description("Does a walk lead from source to target over the allowed relationships, through a node that "
            + "matches config.via? Source, target and via each take a node, a pattern about x, or a list of these.")
    public Stream<Answer> reach(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(Answer.class, "reach", source, target, config).map(Answer::of);
    }

    @Admin
    @Procedure(name = "lscr.explain", mode = Mode.READ)
    @Description("How lscr.reach would be answered: a row for each end, pattern and condition, and one for the search.")
    public Stream<PlanStep> explain(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("explain", source, target, config).map(row -> new PlanStep(
                (String) row.get("option"), (String) row.get("text"), (String) row.get("evaluatedBy"),
                (String) row.get("reason"), (List<String>) row.get("readsFirst"), (List<String>) row.get("advice"),
                (List<String>) row.get("warnings")));
    }

    @Admin
    @Procedure(name = "lscr.reachMany", mode = Mode.READ)
    @Description("lscr.reach for a list of [source, target] pairs: nodes, or values of config.key = [label, property]. "
            + "config.explain fills cause, and config.witness fills walk.")
    public Stream<Pair> reachMany(
            @Name("pairs") List<Object> pairs,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        var given = pairs == null ? null : pairs.iterator();
        return callFor(Pair.class, "reachMany", pairs, config).map(row -> {
            List<?> pair = given.next() instanceof List<?> ends && ends.size() == 2 ? ends : Arrays.asList(null, null);
            return new Pair(pair.get(0), pair.get(1), (Boolean) row.get("reachable"), (Long) row.get("hops"),
                    (String) row.get("error"), (List<String>) row.get("warnings"), (String) row.get("cause"),
                    (List<Object>) row.get("walk"), row.get("score"));
        });
    }

    @Admin
    @Procedure(name = "lscr.reachable", mode = Mode.READ)
    @Description("Every target for which lscr.reach would say yes. config.among and config.fromAll narrow the list. "
            + "config.hops fills hops, config.count fills walks, and config.share fills share.")
    public Stream<Reached> reachable(
            @Name("source") Object source,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(Reached.class, "reachable", source, config).map(row -> new Reached(
                (Node) row.get("node"), (List<String>) row.get("warnings"), (Long) row.get("hops"), row.get("score"),
                row.get("walks"), (Double) row.get("share")));
    }

    @Admin
    @Procedure(name = "lscr.reachEach", mode = Mode.READ)
    @Description("A row with one best walk for each target that has one, or with config.each, each 'source' or 'pair'.")
    public Stream<Answer> reachEach(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(Answer.class, "reachEach", source, target, config).map(Answer::of);
    }

    @Admin
    @Procedure(name = "lscr.waypoints", mode = Mode.READ)
    @Description("Every waypoint that lies on some valid walk from source to target.")
    public Stream<Found> waypoints(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return found(call("waypoints", source, target, config));
    }

    @Admin
    @Procedure(name = "lscr.walks", mode = Mode.READ)
    @Description("A row for each of config.limit (10) different valid walks from source to target, the best first.")
    public Stream<Answer> walks(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(Answer.class, "walks", source, target, config).map(Answer::of);
    }

    @Admin
    @Procedure(name = "lscr.subgraph", mode = Mode.READ)
    @Description("One row, with every node and relationship that lies on some valid walk from source to target, "
            + "or with config.onlyBest, on a best one.")
    public Stream<Subgraph> subgraph(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("subgraph", source, target, config).map(row -> new Subgraph(
                (List<Node>) row.get("nodes"), (List<Relationship>) row.get("relationships"),
                (List<Node>) row.get("waypoints"), (List<String>) row.get("warnings")));
    }

    @Admin
    @Procedure(name = "lscr.chokePoints", mode = Mode.READ)
    @Description("A row for each relationship, and each node but the ends, that every valid walk uses. "
            + "config.each takes each 'source' or 'target' alone, and fills count.")
    public Stream<ChokePoint> chokePoints(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(ChokePoint.class, "chokePoints", source, target, config).map(row -> new ChokePoint(
                (String) row.get("kind"), (Node) row.get("node"), (Relationship) row.get("relationship"),
                (List<String>) row.get("warnings"), (Long) row.get("count")));
    }

    @Admin
    @Procedure(name = "lscr.cut", mode = Mode.READ)
    @Description("A row for each of the fewest relationships, or with config.of 'nodes', without which no valid walk "
            + "is left. config.removable narrows the choice.")
    public Stream<CutPart> cut(
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("cut", source, target, config).map(row -> new CutPart(
                (String) row.get("kind"), (Node) row.get("node"), (Relationship) row.get("relationship"),
                (List<String>) row.get("warnings")));
    }

    @Admin
    @Procedure(name = "lscr.match", mode = Mode.READ)
    @Description("The nodes that a pattern about x matches. config takes params and timeout.")
    public Stream<Found> match(
            @Name("nodes") Object nodes,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return found(call("match", nodes, config));
    }

    @Admin
    @Procedure(name = "lscr.annotate", mode = Mode.WRITE)
    @Description("lscr.reach, and save the answer under a name, in the caller's own transaction.")
    public Stream<Answer> annotate(
            @Name("name") String name,
            @Name("source") Object source,
            @Name("target") Object target,
            @Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return callFor(Answer.class, "annotate", name, source, target, config).map(Answer::of);
    }

    @Admin
    @Procedure(name = "lscr.removeAnnotation", mode = Mode.WRITE)
    @Description("Remove an annotation and its marks, in the caller's own transaction.")
    public Stream<Removed> removeAnnotation(@Name("name") String name) {
        return call("removeAnnotation", name).map(row -> new Removed((String) row.get("name")));
    }

    @Admin
    @Procedure(name = "lscr.index.build", mode = Mode.WRITE)
    @Description("Build and store the local index that algorithm 'ins' uses. config takes landmarks, seed, maxLabelSets.")
    public Stream<Status> buildIndex(@Name(value = "config", defaultValue = "{}") Map<String, Object> config) {
        return call("index.build", config).map(Status::new);
    }

    @Admin
    @Procedure(name = "lscr.index.status", mode = Mode.READ)
    @Description("The state of the local index: none, building, ready or stale.")
    public Stream<Status> indexStatus() {
        return call("index.status").map(Status::new);
    }

    @Admin
    @Procedure(name = "lscr.index.drop", mode = Mode.WRITE)
    @Description("Remove the local index.")
    public Stream<Status> dropIndex() {
        return call("index.drop").map(Status::new);
    }

    @Admin
    @Procedure(name = "lscr.status", mode = Mode.READ)
    @Description("The releases in use, what the worker holds of this database, and how far behind it is.")
    public Stream<Status> status() {
        return call("status").map(Status::new);
    }

    private static Stream<Found> found(Stream<Map<String, Object>> rows) {
        return rows.map(row -> new Found((Node) row.get("node"), (List<String>) row.get("warnings")));
    }

    private Stream<Map<String, Object>> call(String procedure, Object... arguments) {
        return send(procedure, new HashMap<>(), arguments);
    }

    /** Names the columns of `row` to the worker, which refuses a key whose column this jar lacks. */
    private Stream<Map<String, Object>> callFor(Class<? extends Record> row, String procedure, Object... arguments) {
        var columns = Arrays.stream(row.getRecordComponents()).map(RecordComponent::getName).toList();
        return send(procedure, new HashMap<>(Map.of("columns", columns)), arguments);
    }

    private Stream<Map<String, Object>> send(String procedure, Map<String, Object> body, Object[] arguments) {
        var kernel = (TxStateHolder) ((InternalTransaction) transaction).kernelTransaction();
        boolean uncommitted = kernel.hasTxStateWithChanges();
        List<Node> nodes = new ArrayList<>();
        body.put("database", database.databaseName());
        body.put("uncommitted", uncommitted);
        body.put("arguments", Values.encode(Arrays.asList(arguments), nodes));
        Extension.Services services = Extension.of(database);
        WorkerClient worker = services.worker();
        Shortcut shortcut = new Shortcut(transaction, services.log());
        var told = procedure.equals("reach") && !uncommitted ? shortcut.told(worker.bookmark(), nodes) : null;
        long began = System.nanoTime();
        Map<String, Object> reply = worker.call(procedure, body, told == null ? Map.of() : Map.of("told", told), guard);
        List<Map<String, Object>> rows = null;
        for (int attempt = 1; rows == null; attempt++) {
            if (attempt > 1) {
                reply = worker.call(procedure, body, Map.of("spent", (System.nanoTime() - began) / 1e9), guard);
            }
            rows = reply.get("unconfirmed") != null ? shortcut.confirmedRows(reply) : Values.rows(reply, transaction);
            if (rows == null && (uncommitted || attempt == MOST_ATTEMPTS)) {
                throw new LscrException("Part of the result was deleted while the call ran, by another transaction "
                        + "or by an uncommitted write of this one. Commit, then call again.");
            }
        }
        // The worker's writes run here, where they cannot wait for a lock that the caller holds.
        for (var write : (List<List<Object>>) Values.decode(reply.get("writes"), transaction)) {
            transaction.execute((String) write.get(0), (Map<String, Object>) write.get(1)).resultAsString();
        }
        return rows.stream();
    }
}
