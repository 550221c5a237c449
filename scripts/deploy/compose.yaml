# An engine with sharpint beside it. They share a Unix socket, and the server has no network.
#
#   ENGINE_IMAGE=your-engine docker compose -f scripts/deploy/compose.yaml up
#
# The engine's image needs the sharpint binary, which relays to the server. It is static, so any base will do:
#   COPY --from=sharpint /usr/local/bin/sharpint /usr/local/bin/
services:
  sharpint:
    image: sharpint
    build: ../..
    command: [serve, --unix, /run/sharpint/socket, --log-format, json]
    environment:
      SHARPINT_SERVER: /run/sharpint/socket # for the health check
    volumes: ["sockets:/run/sharpint"]
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 2g
    restart: unless-stopped
    stop_grace_period: 30s

  engine:
    image: ${ENGINE_IMAGE:?set ENGINE_IMAGE to the image of your engine}
    user: "65532" # the socket's owner
    environment:
      SHARPINT_SERVER: /run/sharpint/socket
    volumes: ["sockets:/run/sharpint"]
    depends_on:
      sharpint:
        condition: service_healthy

volumes:
  sockets:
