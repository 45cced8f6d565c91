# Needs a file .env with REDIS_PASSWORD and FAULTWORKS_ADMIN_TOKEN: see docs/operating/deployment.md.
# Any other FAULTWORKS_* setting in .env reaches the API and the workers.
name: faultworks

x-faultworks: &faultworks
  build:
    context: .
    dockerfile: deploy/Dockerfile
  env_file: .env
  environment:
    FAULTWORKS_REDIS_URL: redis://:${REDIS_PASSWORD:?put a password of letters and digits in .env}@redis:6379/0
    FAULTWORKS_ADMIN_TOKEN: ${FAULTWORKS_ADMIN_TOKEN:?put at least 24 random characters in .env}
    FAULTWORKS_OBJECT_STORE: ${FAULTWORKS_OBJECT_STORE:-/var/lib/faultworks/objects}
  depends_on:
    redis:
      condition: service_healthy
  restart: unless-stopped
  init: true
  stop_grace_period: 20s
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes:
    - /var/cache/faultworks  # Each container's own, filled from the image.
    - objects:/var/lib/faultworks/objects

services:
  api:
    <<: *faultworks
    command: [api, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:${API_PORT:-8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *faultworks
    command: [worker, --workers, "${WORKER_PROCESSES:-2}"]
    healthcheck:
      test: [CMD, faultworks, worker-health]
      interval: 30s
      timeout: 20s
      start_period: 60s

  redis:
    image: redis:7
    command:
      - redis-server
      - --bind
      - 0.0.0.0
      - --port
      - "6379"
      - --requirepass
      - ${REDIS_PASSWORD:?put a password of letters and digits in .env}
      - --dir
      - /data
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${REDIS_MAXMEMORY:-4gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?put a password of letters and digits in .env}
    volumes: ["store:/data"]
    restart: unless-stopped
    stop_grace_period: 60s
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -qx PONG]
      interval: 5s
      timeout: 5s
      start_period: 5m

volumes:
  objects:
  store:
