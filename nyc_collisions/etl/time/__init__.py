"""Which columns date a file, which periods a panel has, and which of them are known."""
