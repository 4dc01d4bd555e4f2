# Set NEO4J_PASSWORD and LSCR_WORKER_TOKEN, in the environment or in .env. Neither has a default.
services:
  neo4j:
    build:
      context: .
      target: neo4j
    entrypoint:
      - sh
      - -c
      # The image splits NEO4J_AUTH at each slash, and would print the password as it refused it.
      - |
        case "$$NEO4J_AUTH" in */*/*) echo "NEO4J_PASSWORD must not contain a slash." >&2; exit 1;; esac
        exec tini -g -- /startup/docker-entrypoint.sh neo4j
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to at least 8 characters with no slash}
      NEO4J_dbms_lscr_worker__url: http://worker:7690
      NEO4J_dbms_lscr_worker__token: ${LSCR_WORKER_TOKEN:?Set LSCR_WORKER_TOKEN to at least 16 characters}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_bolt_advertised__address: localhost:${LSCR_BOLT_PORT:-7687}
    ports:
      - 127.0.0.1:${LSCR_BOLT_PORT:-7687}:7687
      - 127.0.0.1:${LSCR_HTTP_PORT:-7474}:7474
    volumes:
      - data:/data
    healthcheck:
      test: [CMD, wget, --quiet, --output-document=/dev/null, "http://localhost:7474"]
      interval: 5s
      retries: 40

  worker:
    build:
      context: .
      target: worker
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?}
      LSCR_WORKER_TOKEN: ${LSCR_WORKER_TOKEN:?}
    ports:
      - 127.0.0.1:${LSCR_WORKER_PORT:-7690}:7690  # Browser fetches the guide and the style sheet here
    depends_on:
      neo4j:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:7690/health')"]
      interval: 5s
      retries: 20

volumes:
  data:
