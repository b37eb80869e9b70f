name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  release:
    # The binary runs wherever libc is at least as new as here.
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: scripts/release
      - name: Check that the tag is the version
        run: test "archivolt ${GITHUB_REF_NAME#v}" = "$(target/release/archivolt --version)"
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag target/dist/*
        env:
          GH_TOKEN: ${{ github.token }}
