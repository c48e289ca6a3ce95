-- Version 1 of the log. A time is in milliseconds since 1970, in UTC, and local time is
-- utc_offset_min ahead of it. Where utc_offset_min is NULL, it is on a recording's own clock.

CREATE TABLE runs (  -- one model on one source
    id INTEGER PRIMARY KEY,
    token BLOB NOT NULL UNIQUE,  -- random: by this, a writer finds its run again
    model TEXT NOT NULL,
    source TEXT NOT NULL,
    is_live INTEGER NOT NULL,  -- dated by the host's clock
    moved_ms INTEGER NOT NULL,  -- how far its times have been moved, as when that clock was set
    head_crc INTEGER,  -- of a recording's first samples
    whole_crc INTEGER  -- of all its samples, once it has ended
);

CREATE TABLE spans (  -- none crosses a quarter of an hour, unless it was moved
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    number INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    utc_offset_min INTEGER,
    duration_ms INTEGER NOT NULL,
    label TEXT,  -- NULL for missing time, and for a model with only events
    missing TEXT,  -- NULL, or why there was no usable signal
    PRIMARY KEY (run, number)
) WITHOUT ROWID;

CREATE TABLE events (  -- the events of a counter's bout share a row within each minute
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    number INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    utc_offset_min INTEGER,
    duration_ms INTEGER NOT NULL,  -- from the middle of the first event to that of the last
    name TEXT NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (run, number)
) WITHOUT ROWID;
