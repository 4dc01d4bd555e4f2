package lscr.worker;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import lscr.LscrException;
import lscr.Release;
import lscr.Settings;
import org.neo4j.configuration.Config;
import org.neo4j.procedure.TerminationGuard;
import org.neo4j.string.SecureString;

/** Calls the worker, and waits only while the caller still wants the answer and the worker is alive. */
public final class WorkerClient {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final HttpClient HTTP = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .connectTimeout(Duration.ofSeconds(3))
            .executor(Runnable::run) // replies are only collected here; a thread pool would add hand-offs
            .build();
    private static final TypeReference<Map<String, Object>> REPLY = new TypeReference<>() {};
    private static final Duration BETWEEN_TRIES = Duration.ofSeconds(10);
    private static final int MOST_IDLE_LINES = 32;
    private static final int POLLS_PER_HEALTH_CHECK = 20;
    private static final Pattern PRINTABLE = Pattern.compile("[ -~]*");

    private final String url;
    private final SecureString token;
    private final Duration patience;
    private final String idPrefix = UUID.randomUUID() + "-";
    private final AtomicLong calls = new AtomicLong();
    private final Deque<Line> idle = new LinkedBlockingDeque<>(MOST_IDLE_LINES);
    private volatile long nextTry = System.nanoTime(); // to open a line, after a refusal
    private volatile Map<String, Object> bookmark;
    private volatile Address address; // set by the first call, since a bad setting must not stop the database

    public WorkerClient(Config config) {
        url = config.get(Settings.workerUrl);
        token = config.get(Settings.workerToken);
        patience = config.get(Settings.workerPatience);
    }

    /** One call's wait. Each `run` throws if the caller has given up, or the worker ignores its health check. */
    private final class Wait implements Runnable {
        private final TerminationGuard guard;
        private CompletableFuture<?> health;
        private int polls;

        Wait(TerminationGuard guard) {
            this.guard = guard;
        }

        @Override
        public void run() {
            guard.check();
            if (health != null && health.isCompletedExceptionally()) {
                throw unreachable("has stopped responding");
            }
            if (++polls % POLLS_PER_HEALTH_CHECK == 0 && (health == null || health.isDone())) {
                health = send("/health", HttpRequest.newBuilder().timeout(patience));
            }
        }
    }

    /** `extra` spares the worker a request to Neo4j. It is left out if it is large. */
    public Map<String, Object> call(
            String procedure, Map<String, Object> body, Map<String, Object> extra, TerminationGuard guard) {
        if (address == null) {
            checkToken();
            address = Address.of(url);
        }
        String id = idPrefix + calls.incrementAndGet();
        Map<String, Object> message = new HashMap<>(body);
        message.putAll(extra);
        message.put("id", id);
        message.put("procedure", procedure);
        byte[] answered = null;
        try {
            byte[] bytes = JSON.writeValueAsBytes(message);
            if (bytes.length > Line.MOST_BYTES && message.keySet().removeAll(extra.keySet())) {
                bytes = JSON.writeValueAsBytes(message);
            }
            Wait wait = new Wait(guard);
            answered = bytes.length > Line.MOST_BYTES ? null : overALine(bytes, wait);
            if (answered == null) {
                answered = overHttp("/calls/" + id + "/" + procedure, bytes, wait);
            }
            return checked(JSON.readValue(answered, REPLY));
        } catch (IOException | ExecutionException fault) {
            throw unreachable("did not answer (" + (fault.getCause() == null ? fault : fault.getCause()) + ")");
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new LscrException("The call was interrupted before the worker answered.");
        } finally {
            if (answered == null) {
                send("/calls/" + id, HttpRequest.newBuilder().timeout(patience).DELETE());
            }
        }
    }

    /** Where the worker's copy was in the change log at its last reply, or null if it did not say. */
    Map<String, Object> bookmark() {
        return bookmark;
    }

    public void closeIdleLines() {
        for (Line line; (line = idle.poll()) != null; ) {
            line.close();
        }
    }

    private void checkToken() {
        if (token == null) {
            throw new LscrException("Set dbms.lscr.worker_token in neo4j.conf; `lscr plugin` prints the settings.");
        }
        if (!PRINTABLE.matcher(token.getString()).matches()) { // the HTTP client's own error would quote it
            throw new LscrException("dbms.lscr.worker_token may have only printable ASCII characters.");
        }
    }

    @SuppressWarnings("unchecked")
    private Map<String, Object> checked(Map<String, Object> reply) {
        if (reply.containsKey("rows")) {
            bookmark = (Map<String, Object>) reply.get("bookmark");
            return reply;
        }
        Object worker = reply.getOrDefault("version", "0.1.0"); // the first release did not say
        String advice = worker.equals(Release.VERSION) ? "" : " (The worker is release " + worker
                + " and the plugin is " + Release.VERSION + ": replace the older one.)";
        throw new LscrException(reply.getOrDefault("error", reply) + advice);
    }

    /** Null if the worker gives us no line: it is older, is behind TLS or a proxy, or refuses the token. */
    private byte[] overALine(byte[] message, Wait wait) throws IOException {
        Line kept = idle.pollFirst();
        if (kept != null) {
            try {
                return exchange(kept, message, wait);
            } catch (IOException closed) { // by a restart, or after a long silence. Every call is safe to repeat.
                closeIdleLines();
            }
        }
        if (System.nanoTime() - nextTry < 0) {
            return null;
        }
        Line line = Line.open(address, token.getString(), wait);
        if (line == null) {
            nextTry = System.nanoTime() + BETWEEN_TRIES.toNanos();
            return null;
        }
        return exchange(line, message, wait);
    }

    private byte[] exchange(Line line, byte[] message, Wait wait) throws IOException {
        boolean kept = false;
        try {
            byte[] reply = line.exchange(message, wait);
            kept = idle.offerFirst(line);
            return reply;
        } finally {
            if (!kept) {
                line.close();
            }
        }
    }

    private byte[] overHttp(String path, byte[] message, Wait wait) throws ExecutionException, InterruptedException {
        var reply = send(path, HttpRequest.newBuilder().POST(HttpRequest.BodyPublishers.ofByteArray(message)));
        try {
            while (true) {
                try {
                    return reply.get(Line.POLL_MILLISECONDS, TimeUnit.MILLISECONDS).body();
                } catch (TimeoutException stillWorking) {
                    wait.run();
                }
            }
        } finally {
            reply.cancel(true);
        }
    }

    private CompletableFuture<HttpResponse<byte[]>> send(String path, HttpRequest.Builder request) {
        try {
            request.uri(address.uri(path)).header("Authorization", "Bearer " + token.getString());
        } catch (UnknownHostException | URISyntaxException fault) {
            return CompletableFuture.failedFuture(fault);
        }
        return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    }

    private LscrException unreachable(String how) {
        return new LscrException("The lscr worker at " + address + " " + how
                + ". Start it with `lscr server start` or `lscr worker`, then call again.");
    }
}
