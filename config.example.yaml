# An example configuration, which `make run` uses. Copy it to config.yaml for your own.
# docs/configuration.md describes every key.
# A value can name an environment variable, as the secrets below do, or a file: ${file:/run/secrets/app}.

# Where SDKs connect, and where the console, /metrics, /healthz and /readyz are served.
listen: 127.0.0.1:9700
admin_listen: 127.0.0.1:9701

# Off loopback, use TLS; and the console and /metrics need a token there.
# tls: {cert_file: gw.pem, key_file: gw.key}
# admin_tls: {cert_file: gw.pem, key_file: gw.key}
# admin_token: ${ADMIN_TOKEN}
# admin_hosts: [gw.example.com]

# BUCKET.gw.localhost addresses a bucket. Path style always works.
domains: [gw.localhost]

# The SQLite file that keeps each configuration as its client wrote it, and the
# mover's work. Several nodes share a postgres:// URL instead.
state: replgate-data/state.db

# The mover carries out the rules that a backend can't. These are the defaults.
mover:
  enabled: true
  scan_interval: 1m   # between looks for writes that went around the gateway
  concurrency: 32     # objects that this node copies at once
  bandwidth: 0        # bytes a second, such as 50MB; 0 is no cap

# A rule that nothing can carry out as written is refused.
# With "allow" it is narrowed instead, and the answer says how.
on_loss: refuse

# The gateway's own users. MinIO's users need no entry: their requests pass through.
users:
  - access_key: app
    secret_key: ${APP_SECRET}
    # dialect: zenko         # s3, ionos, zenko, obs or oss; default: told from the request
    # buckets: ["photos*"]   # default: all
    # access: read-only      # default: read-write

# The stores that hold the buckets and carry out the rules.
backends:
  - name: site-a
    type: minio
    endpoint: http://127.0.0.1:9000
    access_key: ${MINIO_ROOT_USER}
    secret_key: ${MINIO_ROOT_PASSWORD}
    # ca_file: ca.pem        # for an https endpoint under a private CA

  # A second server, which holds every bucket whose name ends in -backup:
  # - name: site-b
  #   type: minio
  #   endpoint: http://127.0.0.1:9002
  #   access_key: ${SITE_B_USER}
  #   secret_key: ${SITE_B_PASSWORD}
  #   buckets: ["*-backup"]
  #   locations: [oss-cn-beijing]   # names for OSS's Location and Zenko's StorageClass

  # A store that the gateway runs itself, in replgate-data/disk:
  # - name: disk
  #   type: local
  #   buckets: ["*-archive"]

# Holds the buckets that no backend's patterns match. Default: the first backend.
default_backend: site-a
