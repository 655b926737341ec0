#!/bin/sh
# sh loop.sh STUDY [--db FILE | --server HOST:PORT]
set -eu
study=$1
shift
while :; do
  reply=$(memde ask "$study" --json "$@")
  case $(echo "$reply" | jq -r .status) in
    done) break ;;
    wait) sleep 1; continue ;;
  esac
  id=$(echo "$reply" | jq '.trials[0].id')
  x=$(echo "$reply" | jq '.trials[0].params.x')
  y=$(echo "$reply" | jq '.trials[0].params.y')
  cost=$(awk -v x="$x" -v y="$y" 'BEGIN { printf "%.17g", (1 - x)^2 + 100 * (y - x^2)^2 }')
  memde tell "$study" "$id" "cost=$cost" "$@"
done
