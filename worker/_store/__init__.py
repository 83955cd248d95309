"""Where jobs are kept: records and messages in Redis, arrays in blobs."""
