-- +goose Up
-- Times are microseconds since 1970, or 0. Keys are bytes, so that they sort as listings do.

-- A route is the rules from one bucket to another, and the state of its scan.
CREATE TABLE mover_routes (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    backend TEXT NOT NULL,
    bucket TEXT NOT NULL,
    to_backend TEXT NOT NULL,
    to_bucket TEXT NOT NULL,
    versioned BOOLEAN NOT NULL,
    revision BIGINT NOT NULL,
    epochs TEXT NOT NULL,
    retired BOOLEAN NOT NULL DEFAULT FALSE,
    scan TEXT NOT NULL DEFAULT '{}'
);
CREATE UNIQUE INDEX mover_routes_in_force ON mover_routes (backend, bucket, to_backend, to_bucket) WHERE NOT retired;
CREATE INDEX mover_routes_into ON mover_routes (to_backend, to_bucket);

-- What became of each source version.
CREATE TABLE mover_ledger (
    route BIGINT NOT NULL,
    object_key BYTEA NOT NULL,
    version_id TEXT NOT NULL,
    marker BOOLEAN NOT NULL,
    etag TEXT NOT NULL,
    modified BIGINT NOT NULL,
    state TEXT NOT NULL,
    revision BIGINT NOT NULL,
    tags TEXT NOT NULL,
    replicas TEXT NOT NULL,
    stated BIGINT NOT NULL,
    bucket_created BIGINT NOT NULL,
    PRIMARY KEY (route, object_key, version_id)
);

-- The writes that have not been carried out yet.
CREATE TABLE mover_writes (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    route BIGINT NOT NULL,
    object_key BYTEA NOT NULL,
    kind INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    tags TEXT NOT NULL,
    revision BIGINT NOT NULL,
    began BIGINT NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    failed BOOLEAN NOT NULL DEFAULT FALSE,
    failing_since BIGINT NOT NULL DEFAULT 0,
    error TEXT NOT NULL DEFAULT ''
);
CREATE INDEX mover_writes_by_key ON mover_writes (route, object_key);

-- The ranges of keys in which the running scan has found work.
CREATE TABLE mover_pages (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    route BIGINT NOT NULL,
    remaining BIGINT NOT NULL
);
CREATE INDEX mover_pages_by_route ON mover_pages (route);

CREATE TABLE mover_nodes (
    id TEXT PRIMARY KEY,
    generation BIGINT NOT NULL,
    writing_since BIGINT NOT NULL
);
