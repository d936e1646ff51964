//! Parquet and Feather, and tables in several files.
