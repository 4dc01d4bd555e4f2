package lscr.worker;

import java.net.InetAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lscr.LscrException;
import lscr.Settings;

/** Where the worker listens. java.net.URI would refuse an underscore in the host, and quote a password as it did. */
record Address(String scheme, String host, int port, String path) {
    private static final Pattern URL = Pattern.compile(
            "(?i)(https?)://(?:[^/]*@)?([\\w.-]+|\\[[0-9a-f:.]+])(?::(\\d{1,5}))?(/[\\w.~!$&'()*+,;=:%/-]*?)??/*");

    /** A user name and a password are left out, as the token is all that the worker asks for. */
    static Address of(String url) {
        Matcher parts = URL.matcher(url);
        if (!parts.matches() || (parts.group(3) != null && Integer.parseInt(parts.group(3)) > 65535)) {
            throw new LscrException("dbms.lscr.worker_url must be an address such as http://127.0.0.1:7690, and is "
                    + Settings.withoutLogin(url) + (url.contains("@") ? " with a login, which it does not need." : "."));
        }
        String scheme = parts.group(1).toLowerCase(Locale.ROOT);
        if (scheme.equals("https") && parts.group(2).contains("_")) {
            throw new LscrException("The host in dbms.lscr.worker_url has an underscore, which TLS does not allow.");
        }
        int port = parts.group(3) != null ? Integer.parseInt(parts.group(3)) : scheme.equals("http") ? 80 : 443;
        return new Address(scheme, parts.group(2), port, parts.group(4) == null ? "" : parts.group(4));
    }

    /** For Java's HTTP client, which takes a host with an underscore only by its number. */
    URI uri(String route) throws UnknownHostException, URISyntaxException {
        String known = host.contains("_") ? InetAddress.getByName(host).getHostAddress() : host;
        return new URI(new URI(scheme, null, known, port, null, null, null) + path + route);
    }

    @Override
    public String toString() {
        return scheme + "://" + host + ":" + port + path;
    }
}
