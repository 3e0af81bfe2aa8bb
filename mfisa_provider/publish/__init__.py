"""Where plans are kept: Parquet files on a disk or object storage, and a database."""
