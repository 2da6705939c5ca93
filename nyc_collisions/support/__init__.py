"""What every layer may use: atomic writes, checksums, progress, escaping and limits."""
