package lscr.changes;

import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListener;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.kernel.internal.event.GlobalTransactionEventListeners;

/** Feeds the log. An exception here would reach the user's write, so any fault is logged as an unknown change. */
public final class ChangeListener implements TransactionEventListener<ChangeListener.Commit> {
    /** `writes` is null if no other listener can have written, or if the change is unknown. */
    record Commit(ChangeLog.Pending pending, ChangeBuilder change, LiveWrites writes) {}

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
        try {
            ChangeBuilder builder = new ChangeBuilder(data, log.capacity);
            if (!hasSeenOthers) {
                Change change = builder.build();
                return change.isEmpty() ? null : new Commit(log.begin(change, () -> false), null, null);
            }
            LiveWrites writes = new LiveWrites(transaction, database);
            writes.addTo(builder);
            return new Commit(log.begin(builder.build(), writes::haveGrown), builder, writes);
        } catch (ReflectiveOperationException | RuntimeException | LinkageError | OutOfMemoryError fault) {
            return new Commit(log.begin(unknown(fault), () -> false), null, null);
        }
    }

    @Override
    public void afterCommit(TransactionData data, Commit commit, GraphDatabaseService service) {
        if (commit == null) {
            return;
        }
        Change change = commit.pending().change;
        try {
            if (commit.writes() != null && commit.writes().haveGrown()) {
                commit.writes().addTo(commit.change());
                change = commit.change().build();
            }
        } catch (ReflectiveOperationException | RuntimeException | LinkageError | OutOfMemoryError fault) {
            change = unknown(fault);
        }
        log.end(commit.pending(), change);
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

    /** These faults mean that this Neo4j's insides are not those that we know, so they would come with each commit. */
    private Change unknown(Throwable fault) {
        if (hasSeenOthers && (fault instanceof ReflectiveOperationException || fault instanceof LinkageError
                || fault instanceof ClassCastException)) {
            log.missesTriggers = true;
        }
        return Change.UNKNOWN;
    }
}
