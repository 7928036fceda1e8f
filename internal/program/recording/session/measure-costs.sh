#!/usr/bin/env bash
# Measures what the probe costs, for the figures in docs/recordings.md. It wants an idle machine.
#
#   measure-costs.sh [LOAD...]    of write, read, contended, convoy and server; by default all
#
# Each round runs the plain program and the two recording ones in a random order. ROUNDS sets their number.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$here/../../../..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -C "$root" -o "$work/lockbench" ./cmd/lockbench

# build NAME FOLDER
build() {
  cd "$2"
  go build -o "$work/$1.plain" .
  "$work/lockbench" record --no-wait --build-only "$work/$1.record" >/dev/null 2>&1
  "$work/lockbench" record --no-wait --waits-only --build-only "$work/$1.waits-only" >/dev/null 2>&1
}

# figure LOAD BUILD prints a figure of which less is better. The server's is its microseconds for a request.
figure() {
  rm -f "$work/recording"
  if [ "$1" = server ]; then
    LOCKBENCH_RECORDING=$work/recording "$work/server.$2" -for 1s | awk '{ print 1e6 / $1 }'
  else
    LOCKBENCH_RECORDING=$work/recording "$work/costs.$2" "$1"
  fi
}

quartiles() { sort -g | awk '{ v[NR] = $1 } END { printf "%.3f (%.3f to %.3f)", v[int((NR + 1) / 2)], v[int((NR + 3) / 4)], v[int((3 * NR + 3) / 4)] }'; }

[ $# -gt 0 ] || set -- write read contended convoy server
build costs "$here/testdata/costs"
[[ " $* " != *" server "* ]] || build server "$root/examples/cache/server"
for load in "$@"; do
  for ((round = 0; round < ${ROUNDS:-31}; round++)); do
    for kind in $(printf 'plain\nrecord\nwaits-only\n' | sort -R); do figure "$load" "$kind" >>"$work/$load.$kind.txt"; done
  done
  for kind in plain record waits-only; do
    echo "$load, $kind: $(quartiles <"$work/$load.$kind.txt");" \
      "to plain: $(paste "$work/$load.$kind.txt" "$work/$load.plain.txt" | awk '$2 > 0 { print $1 / $2 }' | quartiles)"
  done
done
