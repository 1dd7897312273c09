name: R CMD check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
        r: ["4.1", release, devel]
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
      # Not every suggested package installs on the oldest R, or on R-devel.
      _R_CHECK_FORCE_SUGGESTS_: "false"
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          dependencies: ${{ matrix.r == 'release' && '"all"' || '"hard"' }}
          extra-packages: any::rcmdcheck, any::testthat, any::knitr, any::rmarkdown
      - uses: r-lib/actions/check-r-package@v2
