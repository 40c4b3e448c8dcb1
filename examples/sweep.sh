#!/bin/sh
# Sweeps the feeder's own load, and prints as CSV how many vehicles fit with and
# without managed charging. gridplan must be on the PATH.
#
#     sh examples/sweep.sh examples/ieee123 0.8 0.9 1
set -eu
if [ $# -lt 2 ]; then
	echo "usage: sweep.sh STUDY LOAD_SCALE..." >&2
	exit 2
fi
study=$1
shift

# number KEY reads a count from $summary, as `jq .KEY` would.
number() { printf '%s\n' "$summary" | sed -n "s/.*\"$1\":\([0-9]*\).*/\1/p"; }

echo load_scale,optimal,immediate
for scale; do
	summary=$(gridplan hosting "$study" --kind ev --policy optimal --confirm 0 --load-scale "$scale" --out "out/sweep/$scale" --json)
	echo "$scale,$(number vehicles_optimal),$(number vehicles_immediate)"
done
