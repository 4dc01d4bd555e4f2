package lscr.changes;

import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListener;

/** Feeds the log. An exception here would reach the user's write, so any fault is logged as an unknown change. */
public final class ChangeListener implements TransactionEventListener<Object> {
    private final ChangeLog log;

    public ChangeListener(ChangeLog log) {
        this.log = log;
    }

    @Override
    public Object beforeCommit(TransactionData data, Transaction transaction, GraphDatabaseService database) {
        Change change = describe(data);
        return change.isEmpty() ? null : log.begin(change);
    }

    @Override
    public void afterCommit(TransactionData data, Object state, GraphDatabaseService database) {
        // Described again, as a trigger that ran after beforeCommit may have written more.
        Change change = describe(data);
        if (state instanceof ChangeLog.Pending commit) {
            log.end(commit, change);
        } else if (!change.isEmpty()) {
            log.end(log.begin(change), change);
        }
    }

    @Override
    public void afterRollback(TransactionData data, Object state, GraphDatabaseService database) {
        // Readers were told that it was under way, and wait for the log to move.
        if (state instanceof ChangeLog.Pending commit) {
            log.end(commit, commit.change);
        }
    }

    private Change describe(TransactionData data) {
        try {
            return Change.of(data, log.capacity);
        } catch (RuntimeException | LinkageError | OutOfMemoryError fault) {
            return Change.UNKNOWN;
        }
    }
}
