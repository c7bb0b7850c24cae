-- +goose Up
CREATE TABLE buckets (
    backend TEXT NOT NULL,
    bucket  TEXT NOT NULL,
    -- JSON. record is NULL before the first change commits; intent is NULL between changes.
    record  TEXT,
    intent  TEXT,
    PRIMARY KEY (backend, bucket)
);

-- Which buckets copy into which, so that a destination's sources can be found.
CREATE TABLE routes (
    backend    TEXT NOT NULL,
    bucket     TEXT NOT NULL,
    to_backend TEXT NOT NULL,
    to_bucket  TEXT NOT NULL,
    PRIMARY KEY (backend, bucket, to_backend, to_bucket)
);
CREATE INDEX routes_by_destination ON routes (to_backend, to_bucket);
