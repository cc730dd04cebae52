# A ground station: see docs/deployment.md.

x-service: &service
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "3"}

x-replica: &replica
  <<: *service
  image: terrafix
  build: {context: ..}
  command:
    - serve
    - --store=/store
    - --listen=0.0.0.0:7470
    - --metrics=0.0.0.0:9470
    - --record=/records
    - --record-mb=${TERRAFIX_RECORD_MB:-10240}
  tmpfs: [/tmp] # for terrafix replay
  volumes:
    - store:/store
    - records:/records
    - secrets:/secrets
    - monitor:/secrets/monitor

# The first replica to start makes the secrets that all others need.
x-after-secrets: &after-secrets
  replica-1: {condition: service_healthy}

x-operator: &operator
  <<: *service
  image: terrafix
  depends_on: *after-secrets
  environment: {TERRAFIX_CREDENTIALS: /secrets/operator.json}
  healthcheck: {disable: true}

services:
  replica-1: *replica
  replica-2: *replica

  proxy:
    <<: *service
    image: terrafix-proxy
    build: {context: .., target: proxy}
    ports: ["${TERRAFIX_PORT:-7470}:7470"]

  console:
    <<: *service
    image: terrafix
    depends_on: *after-secrets
    command:
      - console
      - --listen=0.0.0.0:8470
      - --server=replica-1:7470
      - --server=replica-2:7470
      - --prometheus=prometheus:9090
    volumes: ["secrets:/secrets:ro"]
    ports: ["${TERRAFIX_CONSOLE_PORT:-127.0.0.1:8470}:8470"]
    healthcheck:
      test: [CMD, terrafix, health, "127.0.0.1:8470"]

  # Its own page has no login, so no port is published. The console shows its alerts.
  prometheus:
    <<: *service
    image: terrafix-prometheus
    build: {context: .., target: prometheus}
    depends_on: *after-secrets
    volumes:
      - monitor:/monitor:ro
      - history:/history

  inbox:
    <<: *operator
    command: [map, watch, /maps, "--server=proxy:7470"]
    volumes:
      - secrets:/secrets:ro
      - ${TERRAFIX_MAPS:-./maps}:/maps:ro

  demo:
    <<: *operator
    profiles: [demo]
    command: [demo, "--server=proxy:7470"]
    volumes: ["secrets:/secrets:ro"]
    tmpfs: [/tmp]

volumes:
  store:
  records:
  secrets:
  monitor:
  history:
