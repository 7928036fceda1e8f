#!/usr/bin/env bash
# Measures how often the gate cries wolf, and how often it catches a real slowdown,
# on 8 cells with a 20 s budget. The figures in docs/ci.md come from here.
# All experiments together take about 40 minutes and want an idle machine.
#
#   ci/measure-gate.sh [idle] [slowed] [stored] [stored-slowed] [bursts]
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
burner=
trap 'rm -rf "$work"; [ -z "$burner" ] || kill "$burner"' EXIT
cells=(--workload read-heavy --impl "mutex,rwmutex,spin,subject" --procs "1,2")

# The steps that cost "subject" about 10% and 25% depend on the CPU; the output shows what they cost.
build() { go build -ldflags "-X main.extraSteps=$2" -o "$work/$1" ./ci/internal/slowed; }
build base 0
cp "$work/base" "$work/unchanged"
build slower10 "${STEPS_10:-72}"
build slower25 "${STEPS_25:-190}"

# experiment TITLE RUNS BINARY FLAG...
experiment() {
  local title=$1 runs=$2 binary=$3 failed=0 named=0 code run
  shift 3
  : >"$work/rows"
  for ((run = 1; run <= runs; run++)); do
    code=0
    "$work/$binary" ci "$@" --budget 20s --out "$work/new.jsonl" --force >"$work/table" 2>"$work/log" || code=$?
    case $code in
      0 | 4) ;;
      1) failed=$((failed + 1)) ;;
      *) cat "$work/log" >&2 && exit "$code" ;;
    esac
    if grep -q '^Regression in subject:' "$work/table"; then named=$((named + 1)); fi
    grep -E '^[a-z]+ +throughput ' "$work/table" >>"$work/rows"
    echo "$title $run/$runs: $(tail -n 1 "$work/table")" >&2
  done
  awk -v head="$title: $runs runs, $failed exit 1, $named naming only subject" '
    { cells++; verdicts[$NF]++ }
    $1 == "subject" && $5 != "-" { change += $5; changes++ }
    END { printf "%s; of %d cells %.0f%% same, %.0f%% inconclusive; subject changed by %+.1f%%\n",
      head, cells, 100 * verdicts["same"] / cells, 100 * verdicts["inconclusive"] / cells, change / changes }' "$work/rows"
}

burn_in_bursts() {
  while true; do
    timeout "0.$((RANDOM % 9 + 1))" sh -c 'while :; do :; done' || true
    sleep "$((RANDOM % 2)).$((RANDOM % 10))"
  done
}

record_baseline() {
  "$work/base" run "${cells[@]}" --trials 30 --duration 50ms --warmup 10ms --out "$work/baseline.jsonl" --force >/dev/null 2>&1
  sleep 120
}

[ $# -gt 0 ] || set -- idle slowed stored stored-slowed bursts
for name in "$@"; do
  case $name in
    idle) experiment "interleaved, unchanged, idle" 40 unchanged --base-bin "$work/base" "${cells[@]}" ;;
    slowed) experiment "interleaved, 10% slower" 20 slower10 --base-bin "$work/base" "${cells[@]}" ;;
    bursts)
      burn_in_bursts &
      burner=$!
      experiment "interleaved, unchanged, bursts" 20 unchanged --base-bin "$work/base" "${cells[@]}"
      kill "$burner"
      burner=
      ;;
    stored | stored-slowed)
      [ -f "$work/baseline.jsonl" ] || record_baseline
      if [ "$name" = stored ]; then
        experiment "stored, unchanged" 30 unchanged --baseline "$work/baseline.jsonl"
      else
        experiment "stored, 25% slower" 20 slower25 --baseline "$work/baseline.jsonl"
      fi
      ;;
    *) echo "unknown experiment $name; choose from idle, slowed, stored, stored-slowed and bursts" >&2 && exit 2 ;;
  esac
done
