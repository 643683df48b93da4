# docs/running.md says what goes in the file .env.

x-service: &service
  restart: unless-stopped
  logging:
    driver: local

x-stepward: &stepward
  <<: *service
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-storage: &storage
  STEPWARD_DATABASE: postgresql://stepward@database:5432/stepward
  PGPASSWORD: ${POSTGRES_PASSWORD:?put a password of your own in .env}
  STEPWARD_NATS: ${STEPWARD_NATS:-}

services:
  proxy:
    <<: *service
    image: caddy:2-alpine
    command: [caddy, run, --config, /etc/caddy/Caddyfile, --adapter, caddyfile]
    environment:
      STEPWARD_DOMAIN: ${STEPWARD_DOMAIN:?put the name of this machine in .env}
      STEPWARD_TLS: ${STEPWARD_TLS:-internal}
      STEPWARD_UPSTREAM: server:8000
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    networks: [front]
    healthcheck:
      test: [CMD, wget, -q, -O, "-", "http://127.0.0.1:2080/"]
      interval: 30s

  server:
    <<: *stepward
    command: [stepward, serve]
    environment:
      <<: *storage
      STEPWARD_ORIGIN: https://${STEPWARD_DOMAIN:?put the name of this machine in .env}
      # Its port is not published, so every browser comes through the proxy, which says from where.
      FORWARDED_ALLOW_IPS: "*"
    volumes: ["server:/data", "cache:/cache"]
    networks: [front, back]
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz?gateways=false')"]
      interval: 30s
      start_period: 2m

  database:
    <<: *service
    image: postgres:17-alpine
    # Otherwise its log would quote the statement and the row behind each error.
    command: [postgres, -c, log_error_verbosity=terse, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_USER: stepward
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password of your own in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    networks: [back]
    healthcheck:
      test: [CMD, pg_isready, -q, -U, stepward, -d, "postgresql://127.0.0.1:5432/stepward"]
      interval: 5s
      start_period: 2m

  # A profile, because its token comes from the dashboard.
  gateway:
    <<: *stepward
    profiles: [gateway]
    command: [stepward, gateway, --serial, /dev/coordinator, --server, "http://server:8000"]
    environment:
      STEPWARD_TOKEN: ${STEPWARD_TOKEN:-}
    devices: ["${STEPWARD_SERIAL:-/dev/ttyUSB0}:/dev/coordinator"]
    group_add: ["${STEPWARD_SERIAL_GROUP:-20}"]
    volumes: ["spool:/data"]
    networks: [front]
    healthcheck:
      # Whether it has the coordinator's port open.
      test: [CMD-SHELL, "find /proc/1/fd -lname /dev/coordinator | grep -q ."]
      interval: 30s

  nats:
    <<: *service
    profiles: [cluster]
    image: nats:2-alpine
    command: [nats-server, --jetstream, --store_dir, /data, --port, "4222", --http_port, "8222"]
    volumes: ["nats:/data"]
    networks: [back]
    healthcheck:
      test: [CMD, wget, -q, -O, "-", "http://127.0.0.1:8222/healthz?js-enabled-only=true"]
      interval: 5s

  worker:
    <<: *stepward
    profiles: [cluster]
    command: [stepward, worker]
    environment: *storage
    volumes: ["cache:/cache"]
    networks: [back]
    depends_on:
      database:
        condition: service_healthy
      nats:
        condition: service_healthy
    deploy:
      replicas: 2

networks:
  front: {}
  back:
    internal: true

volumes:
  cache: {}
  certificates: {}
  database: {}
  nats: {}
  server: {}
  spool: {}
