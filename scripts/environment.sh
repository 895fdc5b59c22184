# Sourced by the other scripts: enter the checkout, and use the active virtual environment or .venv.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
if [ -z "${VIRTUAL_ENV:-}" ]; then
  [ -x .venv/bin/pip ] || python3 -m venv .venv
  source .venv/bin/activate
fi
