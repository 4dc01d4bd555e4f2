package lscr.changes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** For each label, type or key, the ids that a change touched under that name; null where they are too many to list. */
record Touched(Map<String, long[]> byName) {
    static final Touched NOTHING = new Touched(Collections.emptyMap());

    int size() {
        int size = 0;
        for (long[] ids : byName.values()) {
            size += ids == null ? 0 : ids.length;
        }
        return size;
    }

    /** `ids` is sorted. */
    boolean mayInclude(long[] ids) {
        for (long[] touched : byName.values()) {
            if (touched == null) {
                return ids.length > 0;
            }
            for (long id : touched) {
                if (Arrays.binarySearch(ids, id) >= 0) {
                    return true;
                }
            }
        }
        return false;
    }

    /** The ids under any of these names, or null if some of them are not listed. */
    long[] under(String... names) {
        long[] all = new long[0];
        for (String name : names) {
            long[] ids = byName.getOrDefault(name, new long[0]);
            if (ids == null) {
                return null;
            }
            all = Arrays.copyOf(all, all.length + ids.length);
            System.arraycopy(ids, 0, all, all.length - ids.length, ids.length);
        }
        return Arrays.stream(all).sorted().distinct().toArray();
    }

    /** Sorted, and without those that are too many to list. */
    long[] listed() {
        return byName.values().stream().filter(Objects::nonNull).flatMapToLong(Arrays::stream).sorted().toArray();
    }

    static Touched union(List<Touched> parts, int mostIds) {
        Builder union = new Builder(mostIds);
        for (Touched part : parts) {
            part.byName.forEach((name, ids) -> {
                if (ids == null) {
                    union.giveUp(name);
                } else {
                    Arrays.stream(ids).forEach(id -> union.add(name, id));
                }
            });
        }
        return union.build();
    }

    /** Lists at most so many ids in all. A name that would pass that is no longer listed. */
    static final class Builder {
        private final Map<String, Set<Long>> listed = new HashMap<>();
        private final List<String> unlisted = new ArrayList<>();
        private int room;

        Builder(int room) {
            this.room = room;
        }

        void add(String name, long id) {
            if (unlisted.contains(name)) {
                return;
            }
            if (listed.computeIfAbsent(name, absent -> new HashSet<>()).add(id) && --room < 0) {
                giveUp(name);
            }
        }

        void giveUp(String name) {
            Set<Long> ids = listed.remove(name);
            room += ids == null ? 0 : ids.size();
            if (!unlisted.contains(name)) {
                unlisted.add(name);
            }
        }

        Touched build() {
            if (listed.isEmpty() && unlisted.isEmpty()) {
                return NOTHING;
            }
            Map<String, long[]> byName = new HashMap<>();
            listed.forEach((name, ids) -> byName.put(name, ids.stream().mapToLong(Long::longValue).toArray()));
            unlisted.forEach(name -> byName.put(name, null));
            return new Touched(byName);
        }
    }
}
