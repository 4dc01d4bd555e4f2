package lscr.worker;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** A kept connection to the worker, which the caller's own thread writes and reads. framing.py is the other end. */
final class Line {
    static final int POLL_MILLISECONDS = 50;
    /** So much fits in the sockets' buffers, so a frozen worker cannot block the write. */
    static final int MOST_BYTES = 32 * 1024;

    private static final int CONNECT_MILLISECONDS = 3000;
    private static final String UPGRADE = "Connection: Upgrade\r\nUpgrade: lscr-line/1\r\n";
    private static final String SWITCHING = "HTTP/1.1 101";

    private final Socket socket = new Socket(Proxy.NO_PROXY);
    private InputStream incoming;

    /** Null if the worker declines. `waiting` is run at each poll, and may throw to give up. */
    static Line open(Address worker, String token, Runnable waiting) throws IOException {
        if (!worker.scheme().equals("http") || !worker.path().isEmpty()) {
            return null;
        }
        Line line = new Line();
        boolean accepted = false;
        try {
            accepted = line.greet(worker, token, waiting);
        } finally {
            if (!accepted) {
                line.close();
            }
        }
        return accepted ? line : null;
    }

    byte[] exchange(byte[] message, Runnable waiting) throws IOException {
        socket.getOutputStream().write(ByteBuffer.allocate(4 + message.length).putInt(message.length).put(message).array());
        return read(ByteBuffer.wrap(read(4, waiting)).getInt(), waiting);
    }

    void close() {
        try {
            socket.close();
        } catch (IOException alreadyBroken) {
            return;
        }
    }

    private boolean greet(Address worker, String token, Runnable waiting) throws IOException {
        socket.connect(new InetSocketAddress(worker.host(), worker.port()), CONNECT_MILLISECONDS);
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(POLL_MILLISECONDS);
        incoming = new BufferedInputStream(socket.getInputStream());
        String greeting = "GET /line HTTP/1.1\r\nHost: " + worker.host() + ":" + worker.port() + "\r\n" + UPGRADE
                + "Authorization: Bearer " + token + "\r\n\r\n";
        socket.getOutputStream().write(greeting.getBytes(StandardCharsets.UTF_8));
        String reply = new String(read(SWITCHING.length(), waiting), StandardCharsets.US_ASCII);
        while (reply.startsWith(SWITCHING) && !reply.endsWith("\r\n\r\n")) {
            reply += (char) read(1, waiting)[0];
        }
        return reply.startsWith(SWITCHING);
    }

    private byte[] read(int count, Runnable waiting) throws IOException {
        byte[] bytes = new byte[count];
        for (int at = 0; at < count; ) {
            try {
                int read = incoming.read(bytes, at, count - at);
                if (read < 0) {
                    throw new EOFException("the worker closed the connection");
                }
                at += read;
            } catch (SocketTimeoutException stillWorking) {
                waiting.run();
            }
        }
        return bytes;
    }
}
