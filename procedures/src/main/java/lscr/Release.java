package lscr;

import org.neo4j.procedure.Description;
import org.neo4j.procedure.UserFunction;

/** Tells a client which release this jar is, so that it knows whether they can work together. */
public class Release {
    public static final String VERSION = "0.3.0";

    @UserFunction("lscr.version")
    @Description("The release of the lscr plugin.")
    public String version() {
        return VERSION;
    }
}
