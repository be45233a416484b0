# A trial on one machine: docker compose --file deploy/compose.yaml up --build
# Kafka and Prometheus have no password here, which is why every port is published on loopback only.
name: joinwatch

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports:
      - 127.0.0.1:9092:9092
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      # Containers connect to INSIDE, and programs on the host to OUTSIDE.
      KAFKA_LISTENERS: OUTSIDE://:9092,CONTROLLER://:9093,INSIDE://:9094
      KAFKA_ADVERTISED_LISTENERS: OUTSIDE://127.0.0.1:9092,INSIDE://kafka:9094
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT,INSIDE:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      # The defaults need three brokers.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9094", --list]
      interval: 15s
      timeout: 30s
      start_period: 60s

  # Whichever joins Kafka's group first is the writer, and the other its standby.
  joinwatch-0: &replica
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    depends_on:
      kafka:
        condition: service_healthy
    ports:
      - 127.0.0.1:7070:7070
    environment:
      JOINWATCH_BROKERS: kafka:9094
      # It stops cleanly short of this: see docs/sizing.md.
      JOINWATCH_MAX_MEMORY: 2GiB
      # Taken from the shell. Without it the API is off, and only probes and metrics answer.
      JOINWATCH_TOKEN:
    volumes:
      - joinwatch-0:/var/lib/joinwatch
    read_only: true
    # For files that are dropped on the page, while they are read.
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 60s

  joinwatch-1:
    <<: *replica
    ports:
      - 127.0.0.1:7071:7070
    volumes:
      - joinwatch-1:/var/lib/joinwatch

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.3.1
    restart: unless-stopped
    depends_on: [prometheus]
    ports:
      - 127.0.0.1:3000:3000
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/joinwatch.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/joinwatch.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/joinwatch.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/joinwatch.json:ro

volumes:
  kafka:
  joinwatch-0:
  joinwatch-1:
  prometheus:
