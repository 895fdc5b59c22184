# Runs every check on a pull request, and on main.
name: checks
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true
jobs:
  checks:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm  # the checks name Debian's packages
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the earlier releases' programs come from the history
      - uses: mamba-org/setup-micromamba@v2
      - run: |
          git config --global --add safe.directory '*'
          .ci/run
