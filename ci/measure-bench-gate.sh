#!/usr/bin/env bash
# Measures the gate on Go benchmarks, for the figures in docs/ci.md. It wants an idle machine.
#
#   ci/measure-bench-gate.sh harmless [MODULE PATTERN]   edits that only move code; by default in ci/testdata/kernels
#   ci/measure-bench-gate.sh slowed                      one of 8 benchmarks a tenth slower, with such an edit beside it
#   ci/measure-bench-gate.sh large                       200 benchmarks in 30 packages, of which one is a fifth slower
#
# RUNS sets the number of runs, FIRST the size of the first edit, and BURSTS=1 adds a process that burns CPU in bursts.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"; kill $(jobs -p) 2>/dev/null || true' EXIT
go build -C "$root" -o "$work/lockbench" ./cmd/lockbench
cp -r "${2:-$root/ci/testdata/kernels}" "$work/module"
cd "$work/module"
pattern=${3:-.}

commit() {
  git init -q
  git add .
  git -c user.name=measure -c user.email=measure@example.com commit -qm base --allow-empty
}

# harmless N adds a variable and a function of N statements, which runs once at the start.
harmless() {
  local i
  printf 'package %s\n\nvar unrelated [%d]uint64\n\nfunc init() { unrelated[0] = scramble(unrelated[0]) }\n\n' "$(go list -f '{{.Name}}')" $((1 + $1 % 3))
  printf '//go:noinline\nfunc scramble(x uint64) uint64 {\n'
  for ((i = 1; i <= $1; i++)); do printf '\tx += x<<%d ^ %d\n' $((1 + i % 9)) $((1000 + i)); done
  printf '\treturn x\n}\n'
}

# gate FLAG... prints a line for a run: its exit status, its time, its verdicts, the first function that it names, and its headline.
gate() {
  local code=0 start=$SECONDS
  "$work/lockbench" ci --base-ref HEAD --bench "$pattern" --procs 1 --no-wait --out "$work/new.jsonl" --force "$@" >"$work/table" 2>/dev/null || code=$?
  echo "exit $code in $((SECONDS - start)) s;" "$(awk '$2 == "throughput" && $NF != "same" { printf "%s %s %s; ", $1, $5, $NF }' "$work/table")" \
    "$(tr -s '\n ' ' ' <"$work/table" | grep -oE '(grew|grow) most in [^ ]+' | head -1 || true)" "|" "$(tail -2 "$work/table" | xargs)"
}

series() {
  local n
  for ((n = ${FIRST:-1}; n < ${FIRST:-1} + ${RUNS:-20}; n++)); do
    harmless "$n" >"$work/edit"
    cp "$work/edit" a_harmless_edit.go
    gate --budget 20s
  done
}

if [ -n "${BURSTS:-}" ]; then
  while true; do
    timeout "0.$((2 + RANDOM % 8))" sh -c 'while :; do :; done' || true
    sleep "0.$((2 + RANDOM % 8))"
  done &
fi

case ${1:-} in
  harmless)
    commit
    series
    ;;
  slowed)
    commit
    sed -i.old "s/verifyRounds = 100/verifyRounds = ${ROUNDS:-122}/" kernels.go
    series
    ;;
  large)
    for ((p = 1; p <= 30; p++)); do
      mkdir "p$p"
      for file in kernels.go kernels_test.go; do sed "s/^package kernels/package p$p/" "$file" >"p$p/$file"; done
      # 20 packages of 7 benchmarks and 10 of 6
      sed -i.old -E "/^func Benchmark(Sum$([ $p -le 20 ] || echo '|Find'))\(/d" "p$p/kernels_test.go"
    done
    rm kernels.go kernels_test.go
    commit
    sed -i.old 's/verifyRounds = 100/verifyRounds = 150/' p17/kernels.go
    gate --budget 60s
    gate --budget 60s --changed-only
    ;;
  *) echo "choose from harmless, slowed and large" >&2 && exit 2 ;;
esac
