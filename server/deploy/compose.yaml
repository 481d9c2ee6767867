# Two replicas behind HAProxy, on port 8080:
#     PINHOLE_TOKEN=... docker compose -f server/deploy/compose.yaml up --build

x-replica: &replica
  build: ../..
  environment:
    PINHOLE_TOKEN: ${PINHOLE_TOKEN:?set PINHOLE_TOKEN, which the replicas must share}
  volumes:
    - data:/data
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  cpus: 2
  mem_limit: 4g
  stop_grace_period: 150s
  restart: unless-stopped

services:
  replica1: *replica
  replica2: *replica
  proxy:
    image: haproxy:2.6
    environment:
      PROXY_LISTEN: 0.0.0.0:8080
      REPLICA_1: replica1:8080
      REPLICA_2: replica2:8080
    ports:
      - "8080:8080"
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    depends_on: [replica1, replica2]
    restart: unless-stopped

volumes:
  data:
