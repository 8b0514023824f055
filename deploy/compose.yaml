# Needs LOTWISE_API_KEYS and REDIS_PASSWORD, in the environment or in deploy/.env.
name: lotwise

x-role: &role
  image: lotwise:0.1.0
  pull_policy: never
  restart: unless-stopped
  # LOTWISE_DRAIN_SECONDS and 20 more.
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

x-settings: &settings
  LOTWISE_REDIS_URL: redis://:${REDIS_PASSWORD:?Set it to random letters and digits}@redis:6379/0
  LOTWISE_PUBLIC_URL: ${LOTWISE_PUBLIC_URL:-http://localhost:8040}
  LOTWISE_WEBHOOK_ALLOW: ${LOTWISE_WEBHOOK_ALLOW:-}

services:
  api:
    <<: *role
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [api]
    environment:
      <<: *settings
      LOTWISE_API_KEYS: ${LOTWISE_API_KEYS:?Set it to one or more long random keys}
    # Docker's published ports pass the host's firewall, so this stays local for a TLS proxy.
    ports: ["127.0.0.1:8040:8040"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8040/healthz")
      interval: 15s
      timeout: 5s
      start_period: 30s

  worker:
    <<: *role
    command: [worker]
    environment:
      <<: *settings
      LOTWISE_WORKERS: ${LOTWISE_WORKERS:-2}

  scheduler:
    <<: *role
    command: [scheduler]
    environment: *settings

  redis:
    image: redis:7.4-bookworm
    restart: unless-stopped
    command: [redis-server, /etc/redis.conf, --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes:
      - ./redis.conf:/etc/redis.conf:ro
      - store:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 3s
      retries: 24

volumes:
  store:
