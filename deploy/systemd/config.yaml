# A start for /etc/replgate/config.yaml. docs/configuration.md describes every key.
# Each file under /etc/replgate/secrets holds one value, and belongs to root:replgate with mode 0640.

listen: 127.0.0.1:9700
admin_listen: 127.0.0.1:9701
state: /var/lib/replgate/state.db

users:
  - access_key: app
    secret_key: ${file:/etc/replgate/secrets/app}

backends:
  # A store that the gateway runs itself, in /var/lib/replgate/disk.
  - name: disk
    type: local

  # - name: site-a
  #   type: minio
  #   endpoint: https://minio.example.com:9000
  #   access_key: replgate
  #   secret_key: ${file:/etc/replgate/secrets/site-a}
  #   buckets: ["photos*"]
