# docker compose up --build --scale worker=4

x-headwater: &headwater
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes: ["blobs:/blobs"]
  depends_on:
    redis:
      condition: service_healthy

# Settings that the API and the workers must share, limits included, go here.
x-settings: &settings
  HEADWATER_REDIS_URL: redis://redis:6379/0
  HEADWATER_BLOB_URL: file:///blobs

services:
  api:
    <<: *headwater
    command: ["serve", "--workers", "0"]
    environment:
      <<: *settings
      HEADWATER_API_KEYS: ${HEADWATER_API_KEYS:-}
      # Safe only while the port below is published on loopback. Before you publish it
      # more widely, remove this line and set HEADWATER_API_KEYS.
      HEADWATER_ALLOW_UNAUTHENTICATED: "true"
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, queue]

  worker:
    <<: *headwater
    command: ["worker"]
    environment: *settings
    # A worker has no port to ask. The API's /health counts the live ones.
    healthcheck:
      disable: true
    networks: [default, queue]

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
    volumes: ["redis:/data"]
    networks: [queue]

networks:
  default: {}
  queue:
    internal: true

volumes:
  blobs: {}
  redis: {}
