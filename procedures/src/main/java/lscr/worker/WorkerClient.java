package lscr.worker;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import lscr.LscrException;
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
    private static final int POLL_MILLISECONDS = 50;
    private static final int POLLS_PER_HEALTH_CHECK = 20;

    private final String url;
    private final SecureString token;
    private final Duration patience;

    public WorkerClient(Config config) {
        url = config.get(Settings.workerUrl).replaceAll("/+$", "");
        token = config.get(Settings.workerToken);
        patience = config.get(Settings.workerPatience);
    }

    public Map<String, Object> call(String procedure, Map<String, Object> body, TerminationGuard guard) {
        if (token == null) {
            throw new LscrException("Set dbms.lscr.worker_token in neo4j.conf; `lscr plugin` prints the settings.");
        }
        String id = UUID.randomUUID().toString();
        try {
            var request = request("/calls/" + id + "/" + procedure)
                    .POST(HttpRequest.BodyPublishers.ofByteArray(JSON.writeValueAsBytes(body)));
            HttpResponse<byte[]> response = await(id, send(request), guard);
            Map<String, Object> reply = JSON.readValue(response.body(), new TypeReference<>() {});
            if (response.statusCode() != 200) {
                throw new LscrException(String.valueOf(reply.getOrDefault("error", reply)));
            }
            return reply;
        } catch (IOException | ExecutionException fault) {
            throw unreachable("did not answer (" + (fault.getCause() == null ? fault : fault.getCause()) + ")");
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            throw new LscrException("The call was interrupted before the worker answered.");
        }
    }

    private HttpResponse<byte[]> await(String id, CompletableFuture<HttpResponse<byte[]>> reply, TerminationGuard guard)
            throws ExecutionException, InterruptedException {
        CompletableFuture<?> health = CompletableFuture.completedFuture(null);
        try {
            for (int polls = 1; ; polls++) {
                try {
                    return reply.get(POLL_MILLISECONDS, TimeUnit.MILLISECONDS);
                } catch (TimeoutException stillWorking) {
                    guard.check();
                    if (health.isCompletedExceptionally()) {
                        throw unreachable("has stopped responding");
                    }
                    if (health.isDone() && polls % POLLS_PER_HEALTH_CHECK == 0) {
                        health = send(request("/health").timeout(patience));
                    }
                }
            }
        } finally {
            if (reply.cancel(true)) {
                send(request("/calls/" + id).timeout(patience).DELETE());
            }
        }
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(url + path)).header("Authorization", "Bearer " + token.getString());
    }

    private static CompletableFuture<HttpResponse<byte[]>> send(HttpRequest.Builder request) {
        return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofByteArray());
    }

    private LscrException unreachable(String how) {
        return new LscrException("The lscr worker at " + url + " " + how
                + ". Start it with `lscr server start` or `lscr worker`, then call again.");
    }
}
