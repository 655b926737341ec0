#!/usr/bin/env bash
# Writes the Python stubs for optimizer.proto. With --check, fails if those in the tree differ.
# Generated code refuses runtimes older than its generator, so this takes the oldest that memde supports.
set -euo pipefail
cd "$(dirname "$0")"
tools=${PROTOC_VENV:-../.venv/protoc}
if ! "$tools/bin/python" -c 'import grpc_tools' 2>/dev/null; then
  "${PYTHON:-python3}" -m venv "$tools"
  "$tools/bin/pip" install --quiet grpcio-tools==1.66.2
fi
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT
"$tools/bin/python" -m grpc_tools.protoc -I . --python_out="$out" --pyi_out="$out" memde/v1/optimizer.proto
for file in optimizer_pb2.py optimizer_pb2.pyi; do
  # The package memde is the solver, so the stubs live in memde_proto.
  sed 's/memde\.v1\.optimizer_pb2/memde_proto.optimizer_pb2/' "$out/memde/v1/$file" >"$out/$file"
  if [ "${1:-}" = --check ]; then diff "$out/$file" "memde_proto/$file"; else cp "$out/$file" memde_proto/; fi
done
