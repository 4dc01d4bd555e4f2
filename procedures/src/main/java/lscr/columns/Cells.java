package lscr.columns;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.TemporalAmount;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.spatial.Point;

/** The values of one property or label, each as a tag and a payload. The client's graph/column defines them. */
public final class Cells {
    private static final int NULL = 0, INTEGER = 1, FLOAT = 3, DATE = 7, LOCAL_DATETIME = 8, ZONED_DATETIME = 9;
    private static final int LOCAL_TIME = 10, ZONED_TIME = 11, BOOLEAN = 12, STRING = 13;
    private static final int LIST = 14, POINT = 15, DURATION = 16, OTHER = 18;
    private static final int PLAIN_TAGS = 19; // a tag with no era, offset or zone has its kind as its code
    private static final int ERA_BITS = 34;
    private static final long NANOSECONDS = 1_000_000_000L;

    private record Tag(int kind, long era, int offset, String zone) {}

    private final ByteBuffer ids;
    private final ByteBuffer codes;
    private final ByteBuffer payloads;
    private final Map<Tag, Integer> tags = new LinkedHashMap<>();
    private final Map<String, Integer> places = new HashMap<>();
    private final ByteArrayOutputStream heap = new ByteArrayOutputStream();

    Cells(int capacity) {
        ids = buffer(8 * capacity);
        codes = buffer(2 * capacity);
        payloads = buffer(8 * capacity);
    }

    /** What these nodes or relationships have now. One that is gone has no value. */
    @SuppressWarnings("removal")
    public static Map<String, Object> pack(Transaction transaction, String entity, String kind, String name, long[] ids) {
        Column column = new Column(entity, kind, name);
        Cells cells = new Cells(ids.length);
        for (long id : ids) {
            Object value;
            try {
                value = column.valueOf(column.isOfNodes() ? transaction.getNodeById(id) : transaction.getRelationshipById(id));
            } catch (NotFoundException gone) {
                value = null;
            }
            cells.add(id, value);
        }
        return cells.packed();
    }

    int heapBytes() {
        return heap.size();
    }

    Map<String, Object> packed() {
        List<List<Object>> moreTags = tags.keySet().stream()
                .map(tag -> List.<Object>of((long) tag.kind, tag.era, (long) tag.offset, tag.zone))
                .toList();
        return Map.of(
                "ids", filled(ids),
                "codes", filled(codes),
                "payloads", filled(payloads),
                "tags", moreTags,
                "heap", heap.toByteArray());
    }

    void add(long id, Object value) {
        ids.putLong(id);
        if (value == null) {
            put(NULL, 0);
        } else if (value instanceof Double || value instanceof Float) {
            put(FLOAT, Double.doubleToLongBits(((Number) value).doubleValue()));
        } else if (value instanceof Number integer) {
            put(INTEGER, integer.longValue());
        } else if (value instanceof String || value instanceof Character) {
            put(STRING, places.computeIfAbsent(value.toString(), this::addText));
        } else if (value instanceof Boolean truth) {
            put(BOOLEAN, truth ? 1 : 0);
        } else if (value instanceof ZonedDateTime at) {
            String zone = at.getZone() instanceof ZoneOffset ? "" : at.getZone().getId();
            putDateTime(ZONED_DATETIME, at.toEpochSecond(), at.getNano(), at.getOffset().getTotalSeconds(), zone);
        } else if (value instanceof LocalDateTime at) {
            putDateTime(LOCAL_DATETIME, at.toEpochSecond(ZoneOffset.UTC), at.getNano(), 0, "");
        } else if (value instanceof LocalDate date) {
            put(DATE, date.toEpochDay());
        } else if (value instanceof LocalTime time) {
            put(LOCAL_TIME, time.toNanoOfDay());
        } else if (value instanceof OffsetTime time) {
            int offset = time.getOffset().getTotalSeconds();
            put(code(ZONED_TIME, 0, offset, ""), time.toLocalTime().toNanoOfDay() - offset * NANOSECONDS);
        } else if (value.getClass().isArray()) {
            put(LIST, 0);
        } else if (value instanceof Point) {
            put(POINT, 0);
        } else {
            put(value instanceof TemporalAmount ? DURATION : OTHER, 0);
        }
    }

    private void put(int code, long payload) {
        codes.putShort((short) code);
        payloads.putLong(payload);
    }

    private void putDateTime(int kind, long seconds, int nanoseconds, int offset, String zone) {
        long era = (seconds + (1L << (ERA_BITS - 1))) >> ERA_BITS;
        put(code(kind, era, offset, zone), (seconds - (era << ERA_BITS)) * NANOSECONDS + nanoseconds);
    }

    /** The client refuses more tags than two bytes can count. */
    private int code(int kind, long era, int offset, String zone) {
        if (era == 0 && offset == 0 && zone.isEmpty()) {
            return kind;
        }
        return tags.computeIfAbsent(new Tag(kind, era, offset, zone), tag -> PLAIN_TAGS + tags.size());
    }

    private int addText(String text) {
        int place = heap.size();
        byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
        heap.writeBytes(buffer(4).putInt(bytes.length).array());
        heap.writeBytes(bytes);
        return place;
    }

    private static ByteBuffer buffer(int bytes) {
        return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }

    private static byte[] filled(ByteBuffer buffer) {
        return buffer.hasRemaining() ? Arrays.copyOf(buffer.array(), buffer.position()) : buffer.array();
    }
}
