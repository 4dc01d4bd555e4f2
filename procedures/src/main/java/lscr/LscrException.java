package lscr;

/** An error whose message is meant for the caller. It has no cause, as Neo4j would show that instead. */
public class LscrException extends RuntimeException {
    public LscrException(String message) {
        super(message, null, false, false);
    }
}
