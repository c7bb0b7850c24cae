-- +goose Up
-- Every change to a bucket's rules. The time is microseconds since 1970; the records are gzipped JSON.
CREATE TABLE history (
    id BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    made BIGINT NOT NULL,
    backend TEXT NOT NULL,
    bucket TEXT NOT NULL,
    author TEXT NOT NULL,
    record_before BYTEA NOT NULL,
    record_after BYTEA NOT NULL
);
CREATE INDEX history_by_bucket ON history (bucket, backend, id);
