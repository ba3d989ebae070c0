#!/usr/bin/env bash
# Builds benchgate from the revision of this action, and runs it. action.yml describes the variables.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The project may need an older Go than benchgate does, and other flags.
GOTOOLCHAIN=auto GOFLAGS='' GOWORK=off go build -C "$(dirname "$0")/../../.." -buildvcs=false -o "$work/benchgate.exe" ./cmd/benchgate

base=${BASE:-}
if [[ -z $base && -n ${TARGET:-} ]]; then
	base=origin/$TARGET
elif [[ -z $base ]] && git -C "${DIRECTORY:-.}" cat-file -e "${REPLACED:-none}^{commit}" 2>/dev/null; then
	base=$REPLACED # A new branch replaces nothing, and a forced push a commit that is gone.
fi
arguments=(--base="${base:-HEAD^}" --older-base="${OLDER_BASE:-}" --dir="${DIRECTORY:-.}" --packages="${PACKAGES:-./...}" --threshold="${THRESHOLD:-10}")
while IFS= read -r line; do
	if [[ -n $line ]]; then arguments+=("$line"); fi
done <<<"${ARGUMENTS:-}"

# A benchmark's name or output must not pass for a command to the runner.
token=benchgate-$RANDOM$RANDOM$RANDOM
echo "::stop-commands::$token"
status=0
"$work/benchgate.exe" run --format=markdown "${arguments[@]}" | tee -a "$GITHUB_STEP_SUMMARY" || status=$?
echo "::$token::"
if ((status > 1)); then
	echo "**benchgate could not make the comparison. The log has the cause.**" >>"$GITHUB_STEP_SUMMARY"
fi
exit "$status"
