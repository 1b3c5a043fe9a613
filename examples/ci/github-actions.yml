# Copy to .github/workflows/arai.yml.
name: Arai

on: pull_request

permissions:
  contents: read
  security-events: write # only for the last step

jobs:
  check:
    runs-on: ubuntu-latest
    env:
      RANGE: ${{ github.event.pull_request.base.sha }}..${{ github.event.pull_request.head.sha }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the range needs its history
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install arai-mcp
      - run: arai check --range "$RANGE"

      # Optional: show the findings on the pull request's lines. This needs code scanning.
      - if: ${{ !cancelled() }}
        run: arai check --range "$RANGE" --format sarif > arai.sarif || test -s arai.sarif
      - if: ${{ !cancelled() }}
        uses: github/codeql-action/upload-sarif@v3
        with:
          sarif_file: arai.sarif
