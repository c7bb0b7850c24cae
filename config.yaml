# replgate's configuration. docs/configuration.md describes every key.
# A value can name an environment variable, as the secrets below do.

# Where SDKs connect, and where /healthz is served.
listen: 127.0.0.1:9700
admin_listen: 127.0.0.1:9701

# BUCKET.gw.localhost addresses a bucket. Path style always works.
domains: [gw.localhost]

# The SQLite file that keeps each configuration as its client wrote it.
state: replgate-data/state.db

# A rule that the backend can't carry out as written is refused.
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

  # A second server, which holds every bucket whose name ends in -backup:
  # - name: site-b
  #   type: minio
  #   endpoint: http://127.0.0.1:9002
  #   access_key: ${SITE_B_USER}
  #   secret_key: ${SITE_B_PASSWORD}
  #   buckets: ["*-backup"]
  #   locations: [oss-cn-beijing]   # names for OSS's Location and Zenko's StorageClass

# Holds the buckets that no backend's patterns match. Default: the first backend.
default_backend: site-a
