name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # Each executable is built on its own kind of machine, so that it can be run before it is uploaded.
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-latest, name: linux-x64 }
          - { os: ubuntu-24.04-arm, name: linux-arm64 }
          - { os: macos-latest, name: macos-arm64 }
          - { os: macos-15-intel, name: macos-x64 }
          - { os: windows-latest, name: windows-x64, extension: .exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    env:
      TEST_EXECUTABLE: dist/vibec${{ matrix.extension }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: npx -y deno@2.9.6 task compile
      - name: Check that the tag is the version
        run: test "$("$TEST_EXECUTABLE" --version)" = "vibec $GITHUB_REF_NAME"
      - name: Build a project with plugins, using the executable
        run: npx -y deno@2.9.6 test --no-check -A tests/packaging/standalone_test.ts
      - run: cp "$TEST_EXECUTABLE" vibec-${{ matrix.name }}${{ matrix.extension }}
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: vibec-${{ matrix.name }}${{ matrix.extension }}
          if-no-files-found: error

  release:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: npm pack --pack-destination dist
      - run: sha256sum vibec-* > SHA256SUMS
        working-directory: dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
