package lscrtest;

import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListener;
import org.neo4j.graphdb.event.TransactionEventListenerAdapter;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.kernel.internal.event.GlobalTransactionEventListeners;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.UserFunction;

/** A second plugin for the tests: a listener that writes in other people's commits, or holds them up. */
public class Triggers {
    private static final AtomicReference<String> TRIGGER = new AtomicReference<>();
    private static final AtomicReference<String> WRITE = new AtomicReference<>();
    private static volatile CountDownLatch gate = new CountDownLatch(0);
    private static volatile List<TransactionEventListener<?>> undisguised;

    private static final TransactionEventListener<Object> LISTENER = new TransactionEventListenerAdapter<>() {
        @Override
        public Object beforeCommit(TransactionData data, Transaction transaction, GraphDatabaseService database) {
            String cypher = TRIGGER.getAndSet(null);
            if (cypher != null) {
                transaction.execute(cypher).resultAsString();
            }
            return null;
        }

        @Override
        public void afterCommit(TransactionData data, Object state, GraphDatabaseService database) {
            try {
                gate.await(2, TimeUnit.MINUTES);
            } catch (InterruptedException interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    };

    @Context public GraphDatabaseService database;

    /** Run this in the next commit, before lscr's listener or after it. */
    @Procedure("test.trigger")
    public void trigger(@Name("cypher") String cypher, @Name("first") boolean first) {
        List<TransactionEventListener<?>> listeners = removeAll();
        listeners.remove(LISTENER);
        listeners.add(first ? 0 : listeners.size(), LISTENER);
        listeners.forEach(this::add);
        TRIGGER.set(cypher);
    }

    /** While held, a commit can be read but has not ended. */
    @Procedure("test.hold")
    public void hold(@Name("held") boolean held) {
        gate.countDown();
        gate = new CountDownLatch(held ? 1 : 0);
    }

    @Procedure("test.writeWhenMet")
    public void writeWhenMet(@Name("cypher") String cypher) {
        WRITE.set(cypher);
    }

    /** True, once it has committed that write: in the middle of the statement that calls it. */
    @UserFunction("test.meet")
    public boolean meet(@Name("anything") Object anything) {
        String cypher = WRITE.getAndSet(null);
        if (cypher != null) {
            resolve(GraphDatabaseAPI.class).executeTransactionally(cypher); // the one that is injected may only read
        }
        return true;
    }

    /** Until `undisguise`, lscr's listener gets transactions whose insides it does not know, as on a later Neo4j. */
    @Procedure("test.disguise")
    public void disguise() {
        undisguised = removeAll();
        for (TransactionEventListener<?> listener : undisguised) {
            add(listener.getClass().getName().startsWith("lscr.") ? disguised(listener) : listener);
        }
    }

    @Procedure("test.undisguise")
    public void undisguise() {
        removeAll();
        undisguised.forEach(this::add);
    }

    private static TransactionEventListener<?> disguised(TransactionEventListener<?> listener) {
        ClassLoader loader = Triggers.class.getClassLoader();
        Class<?>[] listening = {TransactionEventListener.class};
        return (TransactionEventListener<?>) Proxy.newProxyInstance(loader, listening, (self, method, given) -> {
            if (method.getName().equals("beforeCommit")) {
                Object real = given[1];
                given[1] = Proxy.newProxyInstance(
                        loader, new Class<?>[] {Transaction.class}, (plain, call, arguments) -> call.invoke(real, arguments));
            }
            return method.getName().equals("equals") ? self == given[0] : method.invoke(listener, given);
        });
    }

    private List<TransactionEventListener<?>> removeAll() {
        var listeners = new ArrayList<>(registry().getDatabaseTransactionEventListeners(database.databaseName()));
        listeners.forEach(listener -> registry().unregisterTransactionEventListener(database.databaseName(), listener));
        return listeners;
    }

    private void add(TransactionEventListener<?> listener) {
        registry().registerTransactionEventListener(database.databaseName(), listener);
    }

    private GlobalTransactionEventListeners registry() {
        return resolve(GlobalTransactionEventListeners.class);
    }

    private <T> T resolve(Class<T> kind) {
        return ((GraphDatabaseAPI) database).getDependencyResolver().resolveDependency(kind);
    }
}
