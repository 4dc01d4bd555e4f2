FROM maven:3.9.9-eclipse-temurin-17 AS plugin
COPY procedures /procedures
RUN mvn -q -B -f /procedures/pom.xml package

FROM neo4j:5.26.30-community AS neo4j
COPY --from=plugin /procedures/target/lscr-procedures.jar /var/lib/neo4j/plugins/
# A folder that is mounted for other plugins hides that one. Compose then installs this copy.
COPY --from=plugin /procedures/target/lscr-procedures.jar /opt/lscr/

FROM python:3.12.8-slim-bookworm AS worker
COPY . /source
RUN pip install --no-cache-dir /source && useradd --create-home lscr
USER lscr
ENV NUMBA_CACHE_DIR=/home/lscr/kernels
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir /home/lscr/kernels
CMD ["lscr", "worker", "--host", "0.0.0.0"]
