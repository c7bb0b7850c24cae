# The gateway's configuration in compose.yaml. The image sets listen and admin_listen.
state: /var/lib/replgate/state.db
admin_token: ${ADMIN_TOKEN}

users:
  - access_key: app
    secret_key: ${APP_SECRET}

backends:
  - name: minio
    type: minio
    endpoint: http://minio:9000
    access_key: ${MINIO_ROOT_USER}
    secret_key: ${MINIO_ROOT_PASSWORD}
