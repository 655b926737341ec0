"""What the benchmarks share: the ledger, the job runner, the command and the tables. See ../README.md."""
