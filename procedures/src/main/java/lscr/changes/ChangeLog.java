package lscr.changes;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Stream;

/** The latest changes to one database, numbered from 1. Readers take no lock, so they cannot hold up a writer. */
public final class ChangeLog {
    /** Most commits end well within this, so waiting for one is cheaper than asking again. */
    static final long PATIENCE_MILLISECONDS = 50;

    private record Entry(long number, Change change) {}

    /** A commit under way. Its data becomes visible, bit by bit, before it is logged. */
    static final class Pending {
        final Change change;
        private final BooleanSupplier hasGrown; // a trigger has since written more than `change` says
        private final long began = System.nanoTime();
        private final CountDownLatch ended = new CountDownLatch(1);

        private Pending(Change change, BooleanSupplier hasGrown) {
            this.change = change;
            this.hasGrown = hasGrown;
        }

        /** Counts from the commit's beginning, so that one that is stuck does not hold up every reader. */
        private void await(long milliseconds) {
            try {
                ended.await(began + TimeUnit.MILLISECONDS.toNanos(milliseconds) - System.nanoTime(), TimeUnit.NANOSECONDS);
            } catch (InterruptedException interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /**
     * The changes up to `cursor`; `committed` is null if some of them are no longer held. With `hasGrown`, a pending
     * commit holds more than its change says.
     */
    record Reading(long cursor, List<Change> committed, List<Change> pending, boolean hasGrown) {
        boolean isComplete() {
            return committed != null;
        }

        /** Whether `all` tells everything. */
        boolean isKnown() {
            return isComplete() && !hasGrown;
        }

        boolean isEmpty() {
            return isComplete() && committed.isEmpty() && pending.isEmpty();
        }

        /** Committed or under way. */
        List<Change> all() {
            return isComplete() ? Stream.concat(committed.stream(), pending.stream()).toList() : pending;
        }

        Touched union(Function<Change, Touched> part, int mostIds) {
            return Touched.union(all().stream().map(part).toList(), mostIds);
        }

        Touched union(Function<Change, Touched> part) {
            return union(part, Integer.MAX_VALUE);
        }
    }

    final String epoch = UUID.randomUUID().toString();
    final int capacity;
    volatile boolean missesTriggers; // what they write cannot be read on this Neo4j, so each change is unknown
    private final AtomicReferenceArray<Entry> ring;
    private final Set<Pending> pending = ConcurrentHashMap.newKeySet();
    private volatile long newest;
    private long oldest = 1;
    private long held;

    public ChangeLog(int capacity) {
        this.capacity = Math.max(capacity, 1);
        this.ring = new AtomicReferenceArray<>(this.capacity);
    }

    Pending begin(Change change, BooleanSupplier hasGrown) {
        Pending commit = new Pending(change, hasGrown);
        pending.add(commit);
        return commit;
    }

    void end(Pending commit, Change change) {
        append(change.size() > capacity ? Change.UNKNOWN : change);
        pending.remove(commit);
        commit.ended.countDown();
    }

    private synchronized void append(Change change) {
        held += change.size();
        while (held > capacity) {
            held -= ring.getAndSet(slot(oldest++), null).change().size();
        }
        ring.set(slot(newest + 1), new Entry(newest + 1, change));
        newest++;
    }

    /**
     * For a reader that is about to read: every commit that may have been visible before this call. Those under way
     * are waited for, and are pending only if they outlast the patience. One that begins meanwhile may be left out.
     */
    Reading beforeReading(String readerEpoch, long cursor, long patienceMilliseconds) {
        List<Pending> earlier = List.copyOf(pending);
        earlier.forEach(commit -> commit.await(patienceMilliseconds));
        return since(readerEpoch, cursor, earlier);
    }

    /** For a reader that has read: every commit after the cursor of which it may have seen some part. */
    Reading afterReading(String readerEpoch, long cursor) {
        List<Pending> earlier = List.copyOf(pending);
        for (Pending commit : earlier) {
            if (commit.hasGrown.getAsBoolean()) {
                commit.await(PATIENCE_MILLISECONDS);
            }
        }
        return since(readerEpoch, cursor, earlier);
    }

    private Reading since(String readerEpoch, long cursor, List<Pending> earlier) {
        // Pending first: a commit leaves that set only after it is logged, so it is seen in one or the other.
        List<Change> underWay = new ArrayList<>();
        boolean hasGrown = false;
        for (Pending commit : earlier) {
            if (pending.contains(commit)) {
                underWay.add(commit.change);
                hasGrown |= commit.hasGrown.getAsBoolean();
            }
        }
        long last = newest;
        boolean isKnown = epoch.equals(readerEpoch) && underWay.stream().noneMatch(Change::unknown);
        return new Reading(last, isKnown ? between(cursor, last) : null, underWay, hasGrown);
    }

    private List<Change> between(long cursor, long last) {
        if (cursor < 0 || cursor > last) {
            return null;
        }
        List<Change> committed = new ArrayList<>();
        for (long number = cursor + 1; number <= last; number++) {
            Entry entry = ring.get(slot(number));
            if (entry == null || entry.number() != number || entry.change().unknown()) {
                return null;
            }
            committed.add(entry.change());
        }
        return committed;
    }

    private int slot(long number) {
        return (int) (number % capacity);
    }
}
