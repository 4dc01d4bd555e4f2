package lscr;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import lscr.changes.ChangeListener;
import lscr.changes.ChangeLog;
import lscr.worker.WorkerClient;
import org.neo4j.configuration.Config;
import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.kernel.extension.ExtensionFactory;
import org.neo4j.kernel.extension.ExtensionType;
import org.neo4j.kernel.extension.context.ExtensionContext;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.kernel.lifecycle.Lifecycle;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;

/** Gives each database a new change log and a line to the worker whenever it starts. */
public class Extension extends ExtensionFactory<Extension.Dependencies> {
    public interface Dependencies {
        Config config();

        DatabaseManagementService databases();

        GraphDatabaseAPI database();
    }

    public record Services(ChangeLog log, WorkerClient worker) {}

    private static final Map<String, Services> RUNNING = new ConcurrentHashMap<>();

    public Extension() {
        super(ExtensionType.DATABASE, "lscr");
    }

    public static Services of(GraphDatabaseService database) {
        Services services = RUNNING.get(database.databaseName());
        if (services == null) {
            throw new LscrException("The lscr plugin does not run on the database " + database.databaseName() + ".");
        }
        return services;
    }

    @Override
    public Lifecycle newInstance(ExtensionContext context, Dependencies dependencies) {
        String name = dependencies.database().databaseName();
        if (name.equals("system")) {
            return new LifecycleAdapter();
        }
        return new LifecycleAdapter() {
            private ChangeListener listener;

            @Override
            public void start() {
                ChangeLog log = new ChangeLog(dependencies.config().get(Settings.changeLogSize));
                listener = new ChangeListener(log, dependencies.database());
                dependencies.databases().registerTransactionEventListener(name, listener);
                RUNNING.put(name, new Services(log, new WorkerClient(dependencies.config())));
            }

            @Override
            public void stop() {
                Services services = RUNNING.remove(name);
                if (services != null) {
                    services.worker().closeIdleLines();
                    dependencies.databases().unregisterTransactionEventListener(name, listener);
                }
            }
        };
    }
}
