version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    depguard:
      # Imports point one way; docs/architecture.md has the picture.
      rules:
        codec:
          files: ["**/codec/**"]
          deny:
            - pkg: github.com/hritfs/hritfs/index
            - pkg: github.com/hritfs/hritfs/ingest
            - pkg: github.com/hritfs/hritfs/fs
        index:
          files: ["**/index/**"]
          deny:
            - pkg: github.com/hritfs/hritfs/ingest
            - pkg: github.com/hritfs/hritfs/fs
        ingest:
          files: ["**/ingest/**"]
          deny:
            - pkg: github.com/hritfs/hritfs/fs
        fs:
          files: ["**/fs/**"]
          deny:
            - pkg: github.com/hritfs/hritfs/ingest
        badger:
          files: ["$all", "!**/index/**"]
          deny:
            - pkg: github.com/dgraph-io/badger
    revive:
      rules:
        - name: context-as-argument
        - name: error-naming
        - name: error-return
        - name: error-strings
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: redefines-builtin-id
        - name: use-any
        - name: var-naming
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
