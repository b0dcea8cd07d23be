# Neo4j, the dashboard and a worker. Put NEO4J_PASSWORD and FIBERLOOM_TOKEN in .env first:
# neither has a default. See docs/guide/operation.md.

x-fiberloom: &fiberloom
  build: .
  init: true
  restart: unless-stopped
  # A worker, the dashboard's too, takes up to 10 s to hand its jobs back: all of Docker's default.
  stop_grace_period: 1m
  depends_on:
    neo4j:
      condition: service_healthy
  volumes:
    - home:/data
    - cache:/cache

x-database: &database
  NEO4J_URI: bolt://neo4j:7687
  NEO4J_USERNAME: neo4j
  NEO4J_PASSWORD: "${NEO4J_PASSWORD:?Set NEO4J_PASSWORD in .env, to 8 or more letters and digits}"

services:
  neo4j:
    image: neo4j:5.26.30-community
    restart: unless-stopped
    stop_grace_period: 1m
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD in .env, to 8 or more letters and digits}"
      NEO4J_server_http_enabled: "false"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_internal_dbms_cypher__ip__blocklist: "0.0.0.0/0,::/0"
      NEO4J_server_memory_heap_max__size: "${NEO4J_HEAP:-4g}"
    volumes:
      - graph:/data
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#*/}" cypher-shell "RETURN 1"
      interval: 15s
      timeout: 15s
      start_period: 2m

  dashboard:
    <<: *fiberloom
    # The port is the same inside and outside, so that the printed link is right on the host.
    command: [serve, --host, 0.0.0.0, --port, "${FIBERLOOM_PORT:-8000}"]
    environment:
      <<: *database
      FIBERLOOM_TOKEN: "${FIBERLOOM_TOKEN:?Set FIBERLOOM_TOKEN in .env, to a long random text}"
      FIBERLOOM_ALLOWED_HOSTS: "${FIBERLOOM_ALLOWED_HOSTS:-}"
      FIBERLOOM_TRUSTED_PROXY: "${FIBERLOOM_TRUSTED_PROXY:-}"
    ports:
      - "127.0.0.1:${FIBERLOOM_PORT:-8000}:${FIBERLOOM_PORT:-8000}"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import sys, urllib.request; urllib.request.urlopen(sys.argv[1], timeout=5)
        - "http://127.0.0.1:${FIBERLOOM_PORT:-8000}/healthz"
      interval: 15s
      timeout: 10s
      start_period: 1m

  worker:
    <<: *fiberloom
    command: [worker, --heartbeat, /tmp/heartbeat]
    environment: *database
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import os, time; assert time.time() - os.path.getmtime('/tmp/heartbeat') < 60
      interval: 30s
      timeout: 20s
      start_period: 1m

volumes:
  graph:
  home:
  cache:
