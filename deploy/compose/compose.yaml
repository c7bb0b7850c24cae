# UNTESTED: no container engine has run this. docs/install.md says what is checked.
# The gateway in front of one MinIO. The secrets come from .env beside this file, and have no defaults.
name: replgate

x-confined: &confined
  user: "65532:65532"
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  replgate:
    <<: *confined
    build: ../..
    command: [serve, --config, /etc/replgate/config.yaml]
    environment:
      MINIO_ROOT_USER: ${MINIO_ROOT_USER:?set it in .env}
      MINIO_ROOT_PASSWORD: ${MINIO_ROOT_PASSWORD:?set it in .env}
      APP_SECRET: ${APP_SECRET:?set it in .env}
      ADMIN_TOKEN: ${ADMIN_TOKEN:?set it in .env}
    ports:
      - 127.0.0.1:9700:9700
      - 127.0.0.1:9701:9701
    volumes:
      - ./config.yaml:/etc/replgate/config.yaml:ro
      - state:/var/lib/replgate
    ulimits:
      nofile: 65536
    # Keep this well above stop_delay plus stop_timeout.
    stop_grace_period: 60s
    depends_on:
      minio:
        condition: service_healthy

  minio:
    <<: *confined
    build:
      # A new volume takes its owner from the image, whose own /data is root's.
      dockerfile_inline: |
        FROM minio/minio:RELEASE.2025-01-20T14-49-07Z
        RUN mkdir /store && chown 65532:65532 /store
    command: [server, /store/data]
    environment:
      HOME: /store
      MINIO_ROOT_USER: ${MINIO_ROOT_USER:?set it in .env}
      MINIO_ROOT_PASSWORD: ${MINIO_ROOT_PASSWORD:?set it in .env}
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
    volumes:
      - objects:/store
    healthcheck:
      test: [CMD, mc, ready, local]
      interval: 5s
      retries: 24

volumes:
  state:
  objects:
