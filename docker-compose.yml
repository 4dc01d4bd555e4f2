# Set NEO4J_PASSWORD and LSCR_WORKER_TOKEN, in the environment or in .env. Neither has a default.
services:
  neo4j:
    build:
      context: .
      target: neo4j
    restart: unless-stopped
    entrypoint:
      - sh
      - -c
      - |
        set -e
        # The image splits NEO4J_AUTH at each slash, and neo4j-admin takes -x for an option and @x for a file of
        # arguments. So such a password goes into such a file.
        case "$$NEO4J_AUTH" in neo4j/[-@]* | neo4j/*/*)
          escaped=$$(printf '%s\n' "$${NEO4J_AUTH#neo4j/}" | sed 's/[\\"]/\\&/g; s/^@/@@/')
          (umask 077; printf '%s "%s"\n' -- "$$escaped" > initial-password)
          export NEO4J_AUTH=neo4j/@initial-password
        esac
        # Neo4j reads one folder of plugins, which is /plugins if that is mounted.
        jar=/opt/lscr/lscr-procedures.jar folder="$$NEO4J_HOME/plugins"
        if [ -d /plugins ]; then folder=/plugins; fi
        if ! cp "$$jar" "$$folder" 2> /dev/null; then  # it is read-only, so link its jars from another
          export NEO4J_server_directories_plugins="$$NEO4J_HOME/linked-plugins"
          rm -rf "$$NEO4J_server_directories_plugins"
          mkdir "$$NEO4J_server_directories_plugins"
          find "$$folder" -maxdepth 1 -name '*.jar' -exec ln -s {} "$$NEO4J_server_directories_plugins" ';'
          ln -sf "$$jar" "$$NEO4J_server_directories_plugins"
        fi
        exec tini -g -- /startup/docker-entrypoint.sh neo4j
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD to at least 8 characters}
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
    # A worker whose password is refused stays up and tries no more, so this cannot lock the account.
    restart: unless-stopped
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?}
      LSCR_WORKER_TOKEN: ${LSCR_WORKER_TOKEN:?}
    ports:
      - 127.0.0.1:${LSCR_WORKER_PORT:-7690}:7690  # Browser fetches the guide and the style sheet here
    volumes:
      - kernels:/home/lscr/kernels  # the compiled search
    depends_on:
      neo4j:
        condition: service_healthy
    # Compose only reports this. Whatever restarts a container that fails its check must ask /health instead.
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://localhost:7690/ready')"]
      interval: 5s
      retries: 20

volumes:
  data:
  kernels:
