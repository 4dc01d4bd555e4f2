package lscr.worker;

import java.lang.reflect.Array;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAmount;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import lscr.LscrException;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.spatial.Point;
import org.neo4j.values.storable.DurationValue;

/** Cypher's values as JSON. Every JSON object is a {kind: content} pair; worker/tagged_json.py is the other end. */
final class Values {
    private static final int MOST_NESTING = 32;

    private Values() {}

    /** Adds the nodes that it meets to `nodes`. */
    static Object encode(Object value, List<Node> nodes) {
        return encode(value, nodes, 0);
    }

    private static Object encode(Object value) {
        return encode(value, List.of());
    }

    private static Object encode(Object value, List<Node> nodes, int depth) {
        if (depth > MOST_NESTING) {
            throw new LscrException("A value is nested more than " + MOST_NESTING + " deep.");
        } else if (value instanceof Double number && !Double.isFinite(number)) {
            return Map.of("float", number.toString());
        } else if (value == null || value instanceof String || value instanceof Boolean || value instanceof Number) {
            return value;
        } else if (value instanceof Node node) {
            nodes.add(node);
            return Map.of("node", node.getElementId());
        } else if (value instanceof Map<?, ?> map) {
            return Map.of("map", mapValues(map, item -> encode(item, nodes, depth + 1)));
        } else if (value instanceof List<?> list) {
            return list.stream().map(item -> encode(item, nodes, depth + 1)).toList();
        } else if (value instanceof byte[] bytes) {
            return Map.of("bytes", Base64.getEncoder().encodeToString(bytes));
        } else if (value.getClass().isArray()) {
            List<Object> items = new ArrayList<>();
            for (int index = 0; index < Array.getLength(value); index++) {
                items.add(encode(Array.get(value, index), nodes, depth + 1));
            }
            return items;
        } else if (value instanceof LocalDate date) {
            return Map.of("date", List.of(date.getYear(), date.getMonthValue(), date.getDayOfMonth()));
        } else if (value instanceof LocalTime time) {
            return Map.of("localtime", List.of(time.getHour(), time.getMinute(), time.getSecond(), time.getNano()));
        } else if (value instanceof OffsetTime time) {
            return Map.of("time", List.of(encode(time.toLocalTime()), time.getOffset().getTotalSeconds()));
        } else if (value instanceof LocalDateTime moment) {
            return Map.of("localdatetime", List.of(encode(moment.toLocalDate()), encode(moment.toLocalTime())));
        } else if (value instanceof ZonedDateTime moment) {
            String zone = moment.getZone().equals(moment.getOffset()) ? null : moment.getZone().getId();
            return Map.of("datetime",
                    Arrays.asList(encode(moment.toLocalDateTime()), moment.getOffset().getTotalSeconds(), zone));
        } else if (value instanceof TemporalAmount span) {
            return Map.of("duration", List.of(span.get(ChronoUnit.MONTHS), span.get(ChronoUnit.DAYS),
                    span.get(ChronoUnit.SECONDS), span.get(ChronoUnit.NANOS)));
        } else if (value instanceof Point point) {
            return Map.of("point", List.of(point.getCRS().getCode(), encode(point.getCoordinate().getCoordinate())));
        }
        throw new LscrException("A " + value.getClass().getSimpleName() + " cannot be passed to an lscr procedure.");
    }

    /** The rows of the worker's reply, or null if one of their nodes or relationships has been deleted since. */
    @SuppressWarnings("unchecked")
    static List<Map<String, Object>> rows(Map<String, Object> reply, Transaction transaction) {
        try {
            return (List<Map<String, Object>>) decode(reply.get("rows"), transaction);
        } catch (NotFoundException deleted) {
            return null;
        }
    }

    @SuppressWarnings("removal")
    static Object decode(Object value, Transaction transaction) {
        if (value instanceof List<?> list) {
            return list.stream().map(item -> decode(item, transaction)).toList();
        } else if (value instanceof Integer number) {
            return number.longValue();
        }
        if (!(value instanceof Map<?, ?> tagged)) {
            return value;
        }
        var entry = tagged.entrySet().iterator().next();
        Object content = entry.getValue();
        return switch ((String) entry.getKey()) {
            case "map" -> mapValues((Map<?, ?>) content, item -> decode(item, transaction));
            case "node" -> transaction.getNodeByElementId((String) content);
            case "relationship" -> transaction.getRelationshipByElementId((String) content);
            case "nodeId" -> transaction.getNodeById(((Number) content).longValue());
            case "relationshipId" -> transaction.getRelationshipById(((Number) content).longValue());
            case "path" -> Walk.of((List<?>) decode(content, transaction)).yielded();
            case "date" -> LocalDate.parse((String) content);
            case "localdatetime" -> LocalDateTime.parse((String) content);
            case "datetime" -> ZonedDateTime.parse((String) content);
            case "duration" -> {
                long[] parts = ((List<?>) content).stream().mapToLong(part -> ((Number) part).longValue()).toArray();
                yield DurationValue.duration(parts[0], parts[1], parts[2], parts[3]);
            }
            default -> throw new LscrException("The worker and the plugin are from different releases.");
        };
    }

    private static Map<String, Object> mapValues(Map<?, ?> map, UnaryOperator<Object> convert) {
        Map<String, Object> converted = new LinkedHashMap<>();
        map.forEach((key, item) -> converted.put((String) key, convert.apply(item)));
        return converted;
    }
}
