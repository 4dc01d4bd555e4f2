package lscr.changes;

import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListener;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.kernel.internal.event.GlobalTransactionEventListeners;

/** Feeds the log. An exception here would reach the user's write, so any fault is logged as an unknown change. */
public final class ChangeListener implements TransactionEventListener<ChangeListener.Commit> {
    /** `writes` is null if no other listener can have written, or if that cannot be read. */
    record Commit(ChangeLog.Pending pending, LiveWrites writes) {}

    private final ChangeLog log;
    private final GraphDatabaseAPI database;
    private volatile boolean hasSeenOthers;

    public ChangeListener(ChangeLog log, GraphDatabaseAPI database) {
        this.log = log;
        this.database = database;
        lookForOthers();
    }

    @Override
    public Commit beforeCommit(TransactionData data, Transaction transaction, GraphDatabaseService service) {
        lookForOthers();
        if (!hasSeenOthers) {
            Change change = describe(data, null);
            return change.isEmpty() ? null : new Commit(log.begin(change, () -> false), null);
        }
        try {
            LiveWrites writes = new LiveWrites(transaction, database);
            return new Commit(log.begin(describe(data, writes), writes::haveGrown), writes);
        } catch (RuntimeException | LinkageError fault) {
            log.missesTriggers = true;
            return new Commit(log.begin(Change.UNKNOWN, () -> false), null);
        }
    }

    @Override
    public void afterCommit(TransactionData data, Commit commit, GraphDatabaseService service) {
        if (commit != null) {
            boolean hasGrown = commit.writes() != null && commit.writes().haveGrown();
            log.end(commit.pending(), hasGrown ? describe(data, commit.writes()) : commit.pending().change);
        }
    }

    @Override
    public void afterRollback(TransactionData data, Commit commit, GraphDatabaseService service) {
        // Readers were told that it was under way, and wait for the log to move.
        if (commit != null) {
            log.end(commit.pending(), commit.pending().change);
        }
    }

    /** One that was seen counts for good, since it may leave while a commit that it wrote in is under way. */
    private void lookForOthers() {
        try {
            var listeners = database.getDependencyResolver()
                    .resolveDependency(GlobalTransactionEventListeners.class)
                    .getDatabaseTransactionEventListeners(database.databaseName());
            if (listeners.stream().anyMatch(listener -> listener != this)) {
                hasSeenOthers = true;
            }
        } catch (RuntimeException | LinkageError unknown) {
            hasSeenOthers = true;
        }
    }

    private Change describe(TransactionData data, LiveWrites writes) {
        try {
            ChangeBuilder change = new ChangeBuilder(data, log.capacity);
            if (writes != null) {
                writes.addTo(change);
            }
            return change.build();
        } catch (ReflectiveOperationException | ClassCastException | LinkageError anotherNeo4j) {
            log.missesTriggers |= writes != null;
            return Change.UNKNOWN;
        } catch (RuntimeException | OutOfMemoryError fault) {
            return Change.UNKNOWN;
        }
    }
}
