package lscr.changes;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Function;
import java.util.stream.Stream;

/** The latest changes to one database, numbered from 1. Readers take no lock, so they cannot hold up a writer. */
public final class ChangeLog {
    private record Entry(long number, Change change) {}

    /** A commit under way. Its data becomes visible before it is logged. */
    static final class Pending {
        final Change change;

        Pending(Change change) {
            this.change = change;
        }
    }

    /** The changes up to `cursor`; `committed` is null if some of them are no longer held. */
    record Reading(long cursor, List<Change> committed, List<Change> pending) {
        boolean isComplete() {
            return committed != null;
        }

        boolean isEmpty() {
            return isComplete() && committed.isEmpty() && pending.isEmpty();
        }

        /** Committed or under way. */
        List<Change> all() {
            return isComplete() ? Stream.concat(committed.stream(), pending.stream()).toList() : pending;
        }

        Touched union(Function<Change, Touched> part) {
            return Touched.union(all().stream().map(part).toList());
        }
    }

    final String epoch = UUID.randomUUID().toString();
    final int capacity;
    private final AtomicReferenceArray<Entry> ring;
    private final Set<Pending> pending = ConcurrentHashMap.newKeySet();
    private volatile long newest;
    private long oldest = 1;
    private long held;

    public ChangeLog(int capacity) {
        this.capacity = Math.max(capacity, 1);
        this.ring = new AtomicReferenceArray<>(this.capacity);
    }

    Pending begin(Change change) {
        Pending commit = new Pending(change);
        pending.add(commit);
        return commit;
    }

    void end(Pending commit, Change change) {
        append(change.size() > capacity ? Change.UNKNOWN : change);
        pending.remove(commit);
    }

    private synchronized void append(Change change) {
        held += change.size();
        while (held > capacity) {
            held -= ring.getAndSet(slot(oldest++), null).change().size();
        }
        ring.set(slot(newest + 1), new Entry(newest + 1, change));
        newest++;
    }

    Reading since(String readerEpoch, long cursor) {
        // Pending first: a commit leaves that set only after it is logged, so it is seen in one or the other.
        List<Change> underWay = pending.stream().map(commit -> commit.change).toList();
        long last = newest;
        if (!epoch.equals(readerEpoch) || cursor < 0 || cursor > last) {
            return new Reading(last, null, underWay);
        }
        List<Change> committed = new ArrayList<>();
        for (long number = cursor + 1; number <= last; number++) {
            Entry entry = ring.get(slot(number));
            if (entry == null || entry.number() != number || entry.change().unknown()) {
                return new Reading(last, null, underWay);
            }
            committed.add(entry.change());
        }
        return new Reading(last, underWay.stream().anyMatch(Change::unknown) ? null : committed, underWay);
    }

    private int slot(long number) {
        return (int) (number % capacity);
    }
}
