#!/bin/sh
# Runs a command in the environment that setup.sh made.
set -eu
cd "$(dirname "$0")/.."
. scripts/stack.sh
enter_stack
exec "$@"
