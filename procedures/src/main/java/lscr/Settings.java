package lscr;

import static org.neo4j.configuration.SettingImpl.newBuilder;

import java.time.Duration;
import org.neo4j.configuration.Description;
import org.neo4j.configuration.SettingValueParser;
import org.neo4j.configuration.SettingValueParsers;
import org.neo4j.configuration.SettingsDeclaration;
import org.neo4j.graphdb.config.Setting;
import org.neo4j.string.SecureString;

/** The plugin's keys in neo4j.conf. */
public class Settings implements SettingsDeclaration {
    /** Neo4j shows each setting in its debug.log and in SHOW SETTINGS. */
    private static final SettingValueParser<String> URL = new SettingValueParser<>() {
        @Override
        public String parse(String value) {
            return value.trim();
        }

        @Override
        public String getDescription() {
            return "a URL";
        }

        @Override
        public Class<String> getType() {
            return String.class;
        }

        @Override
        public String valueToString(String value) {
            return withoutLogin(value);
        }
    };

    @Description("Where the lscr worker listens.")
    public static final Setting<String> workerUrl =
            newBuilder("dbms.lscr.worker_url", URL, "http://127.0.0.1:7690").build();

    @Description("The secret shared with the lscr worker.")
    public static final Setting<SecureString> workerToken =
            newBuilder("dbms.lscr.worker_token", SettingValueParsers.SECURE_STRING, null).build();

    @Description("How long the lscr worker may ignore a health check before a waiting call fails.")
    public static final Setting<Duration> workerPatience =
            newBuilder("dbms.lscr.worker_patience", SettingValueParsers.DURATION, Duration.ofSeconds(10)).build();

    @Description("How many transactions, relationship ids and names the lscr change log holds in all.")
    public static final Setting<Integer> changeLogSize =
            newBuilder("dbms.lscr.change_log_size", SettingValueParsers.INT, 500_000).build();

    public static String withoutLogin(String url) {
        return url.replaceFirst("(?s)^(\\w+://)?.*@", "$1");
    }
}
